"""The BOUNDS section. Of two cards that set the same bound, the later one wins."""

import numpy as np
from numpy.typing import NDArray

from pivotry_engine.formats.bounds import with_infinities
from pivotry_engine.formats.mps.linear import Columns, in_chosen_set
from pivotry_engine.formats.mps.outline import Outline
from pivotry_engine.formats.words import Places, among
from pivotry_engine.model import ColumnKind, Flags, Floats

_WITH_VALUE = ("LO", "UP", "FX", "LI", "UI", "SC", "SI")
_WITHOUT_VALUE = ("FR", "MI", "PL", "BV")


def read_column_bounds(outline: Outline, columns: Columns) -> tuple[Floats, Floats, Flags]:
    """Lower bounds, upper bounds and kinds."""
    count = len(columns.names)
    if not (outline.mentions("BOUNDS") or columns.marked_integer.any()):
        return np.zeros(count), np.full(count, np.inf), np.zeros(count, np.int8)
    kind, column, value = _read_cards(outline, columns)

    def having(*kinds: str) -> NDArray[np.bool_]:
        return np.bincount(column[among(kind, kinds)], minlength=count) > 0

    lower, upper = np.zeros(count), np.full(count, np.inf)
    binary_by_default = columns.marked_integer & (np.bincount(column, minlength=count) == 0)
    upper[binary_by_default] = 1.0
    sets_lower, sets_upper = ~among(kind, ("UP", "UI", "SC", "SI", "PL")), ~among(kind, ("LO", "LI", "MI"))
    lower[column[sets_lower]] = np.where(kind == "BV", 0.0, np.where(np.isnan(value), -np.inf, value))[sets_lower]
    upper[column[sets_upper]] = np.where(kind == "BV", 1.0, np.where(np.isnan(value), np.inf, value))[sets_upper]
    negative = (upper < 0) & (np.bincount(column[sets_lower], minlength=count) == 0)
    lower[negative] = -np.inf

    for which, convention in (
        (binary_by_default, "is marked integer and has no bounds, so it is binary"),
        (negative, "has a negative upper bound and no lower one, so it is unbounded below"),
    ):
        if which.any():
            others = f" (and {which.sum() - 1} more)" if which.sum() > 1 else ""
            name = outline.words.strings(columns.names[which][:1])[0]
            outline.warnings.append(f"{name}{others} {convention}; solvers differ on this")
    integer, semi = columns.marked_integer | having("BV", "LI", "UI", "SI"), having("SC", "SI")
    kinds = integer * int(ColumnKind.INTEGER) + semi * int(ColumnKind.SEMICONTINUOUS)
    return lower, upper, kinds.astype(np.int8)


def _read_cards(outline: Outline, columns: Columns) -> tuple[NDArray[np.str_], Places, Floats]:
    """Each card's type, column and value, which is NaN for a type that takes none."""
    words = outline.words
    first, count = outline.cards("BOUNDS", (2, 3, 4), "a type, a set's name, a column and a number")
    kind = words.keywords(first)
    words.refuse(first, ~among(kind, _WITH_VALUE + _WITHOUT_VALUE), "{} is not a type of bound")
    valued = among(kind, _WITH_VALUE)
    words.refuse(first, valued & (count == 2), "a bound of type {} needs a column and a number")
    named = count > 2 + valued
    # `BV x 1` has as many words as `BV set x`: it is the former if only its second word is a column.
    unsure = np.flatnonzero(~valued & (count == 3))
    if len(unsure):
        numbers = words.distinct(np.concatenate([columns.names, first[unsure] + 1, first[unsure] + 2]))[0]
        second, third = (numbers[len(columns.names) :] < len(columns.names)).reshape(2, -1)
        named[unsure[second & ~third]] = False
    kept = in_chosen_set(outline, "BOUNDS", first + 1, named)
    column_words, valued = (first + 1 + named)[kept], valued[kept]
    column = words.look_up(column_words, columns.names, "column")
    value = np.full(len(column), np.nan)
    value[valued] = with_infinities(words.numbers(column_words[valued] + 1))
    return kind[kept].astype("U2"), column, value
