"""The card columns of fixed MPS, in which a name may hold blanks."""

import numpy as np

from pivotry_engine.formats.words import Words

_NAME_FIELDS = ((4, 12), (14, 22), (39, 47))


def join_fixed_fields(words: Words) -> Words | None:
    """The words with those that share a name field made one. None if there are none such."""
    text = np.frombuffer(words.text, np.uint8)
    line_start = np.concatenate([[0], np.flatnonzero(text == ord("\n")) + 1])[words.line_number - 1]
    word_line_start = np.repeat(line_start, np.diff(words.first))
    # Columns count characters, so UTF-8's continuation bytes are taken off.
    continuations = np.flatnonzero(text & 0xC0 == 0x80)
    origin, left, right = (at - np.searchsorted(continuations, at) for at in (word_line_start, words.start, words.end))
    field = np.zeros(len(left), np.int8)
    for number, (first, end) in enumerate(_NAME_FIELDS, 1):
        field[(left - origin >= first) & (right - origin <= end)] = number
    continues = np.append(False, (field[1:] > 0) & (field[1:] == field[:-1]) & (origin[1:] == origin[:-1]))
    if not continues.any():
        return None
    joined_before = np.append(0, np.cumsum(continues))
    first_words = (words.first - joined_before[words.first]).astype(np.int32)
    ends = words.end[~np.append(continues[1:], False)]
    return Words(words.text, words.start[~continues], ends, first_words, words.line_number)
