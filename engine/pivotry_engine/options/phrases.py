"""The syntax of a directive string: `name`, `name=value` or `name value`, with quotes around a value with blanks.

As in AMPL, a quote inside a quoted value is doubled, and a backslash is an ordinary character.
"""

import re
from collections.abc import Callable, Iterator

from pivotry_engine.errors import OptionError

_NAME = re.compile(r"\s*([^\s=]+)\s*(=?)\s*")
_VALUE = re.compile(r"""("(?:[^"]|"")*+"|'(?:[^']|'')*+'|[^\s"']\S*+)(?!\S)""")
_FLAG_VALUE = re.compile(r"[0-9]+(?!\S)")


def split_phrases(text: str, is_flag: Callable[[str], bool]) -> Iterator[tuple[str, str | bool]]:
    """Each name with its value, which is True for a flag that stands alone."""
    text = text.strip()
    position = 0
    while position < len(text):
        head = _NAME.match(text, position)
        if head is None:
            raise OptionError("a directive's name is missing before '='")
        name, position = head[1], head.end()
        if is_flag(name) and not head[2] and not _FLAG_VALUE.match(text, position):
            yield name, True
            continue
        value = _VALUE.match(text, position)
        if value is None:
            cause = "needs a value" if position == len(text) else "has a value with unbalanced quotes"
            raise OptionError(f"{name} {cause}")
        position = value.end()
        yield name, _unquote(value[1])


def join_phrase(name: str, value: object) -> str:
    if value is True:
        return name
    text = str(value)
    if not re.fullmatch(r"""[^\s"'=]+""", text):
        text = '"' + text.replace('"', '""') + '"'
    return f"{name}={text}"


def _unquote(word: str) -> str:
    quote = word[0]
    return word[1:-1].replace(quote * 2, quote) if quote in "\"'" else word
