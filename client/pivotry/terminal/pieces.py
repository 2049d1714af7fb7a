"""One MPS model in several files, as LOQO takes it: a spec file first, and the model cut anywhere between lines."""

import bz2
import gzip
import lzma
import re
from collections.abc import Callable, Sequence
from pathlib import Path

_DECOMPRESS: dict[bytes, Callable[[bytes], bytes]] = {
    b"\x1f\x8b": gzip.decompress,
    b"BZ": bz2.decompress,
    b"\xfd7": lzma.decompress,
}
_OPENS_MPS = re.compile(
    rb"(?:\s|\*.*)*+(?:NAME|ROWS|M(?:IN|AX)|OBJ|RHS|RANGES|BOUNDS|SIGFIG|IT(?:ER|N)LIM|VERBOSE|TIMLIM|INFTOL2?|EPS(?:NUM|SOL)"
    rb"|DENSE|PRIMAL|DUAL|MINDEG|MINLOCFIL|NOREORD)\s"
)
_CARDS = re.compile(rb"^(?:[ \t]|(?:COLUMNS|RHS|RANGES|BOUNDS|QUAD\w+|ENDATA)\b)", re.MULTILINE)


def group_pieces(paths: Sequence[str]) -> list[list[str]]:
    """The files of each model. A file that is merely cut off does not swallow the model after it."""
    if len(paths) == 1:
        return [list(paths)]
    groups: list[list[str]] = []
    is_open = has_rows = False
    for path in paths:
        text = _text_of(path)
        rows = _has_header(text, b"ROWS")
        if not is_open or (has_rows and (rows or not _CARDS.match(text))):
            groups.append([])
            is_open, has_rows = bool(_OPENS_MPS.match(text)) and not re.search(rb"(?im)^end\s*$", text), False
        groups[-1].append(path)
        is_open, has_rows = is_open and not _has_header(text, b"ENDATA"), has_rows or rows
    return groups


def name_in(paths: Sequence[str]) -> str:
    """The first word on the NAME card, if there is one."""
    cards = (re.search(rb"(?im)^NAME[ \t]+(\S+)", _text_of(path)) for path in paths)
    return next((card[1].decode(errors="replace") for card in cards if card), "")


def joined(paths: Sequence[str]) -> bytes:
    return b"".join(_plain(Path(path).read_bytes()).rstrip(b"\n") + b"\n" for path in paths)


def _has_header(text: bytes, keyword: bytes) -> bool:
    return re.search(rb"(?im)^" + keyword + rb"\s*$", text) is not None


def _plain(data: bytes) -> bytes:
    return _DECOMPRESS.get(data[:2], bytes)(data)


def _text_of(path: str) -> bytes:
    """Empty if it cannot be read, which its own solve will report."""
    try:
        return _plain(Path(path).read_bytes())
    except (OSError, EOFError, ValueError, lzma.LZMAError):
        return b""
