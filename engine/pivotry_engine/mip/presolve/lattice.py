"""Whether the equations have a solution in integers, bounds aside, by Euclid's algorithm on their columns.

No search can show that a number without bounds is not both even and odd.
"""

from collections import defaultdict

import numpy as np

from pivotry_engine.mip.shared.mixed_program import MixedProgram
from pivotry_engine.solving.numerics import inexact

MOST_WORK = 100_000
WIDE = 1e3
"""The search can be left to deal with an integer that has fewer values."""

_RIGHT = -1
_Equation = dict[int, int]
"""Coefficients by column, which add up to zero with the constant at `_RIGHT`."""


def may_have_whole_solution(program: MixedProgram) -> bool:
    """True, too, if it would take too long to tell."""
    linear = program.linear
    is_wide = (program.integer != 0) & (linear.column_upper - linear.column_lower > WIDE)
    chosen = np.flatnonzero((linear.row_lower == linear.row_upper) & ~inexact(linear.row_lower))
    if not (is_wide.any() and len(chosen)):
        return True
    rows = linear.matrix.tocsr()[chosen]
    if rows.nnz > MOST_WORK / 10 or not is_wide[rows.indices].any():
        return True
    equations = []
    for start, end, right in zip(rows.indptr[:-1], rows.indptr[1:], linear.row_lower[chosen], strict=True):
        if not inexact(entries := rows.data[start:end]).any():
            terms = zip([*rows.indices[start:end].tolist(), _RIGHT], [*entries, -right], strict=True)
            equations.append({column: int(entry) for column, entry in terms if entry})
    return _System(equations).is_solvable(np.flatnonzero(program.integer == 0).tolist())


class _System:
    def __init__(self, equations: list[_Equation]) -> None:
        self._equations, self._work = equations, 0
        self._rows_of: dict[int, set[int]] = defaultdict(set)
        for row, equation in enumerate(equations):
            for column in equation:
                self._rows_of[column].add(row)

    def is_solvable(self, continuous: list[int]) -> bool:
        for column in continuous:
            if self._rows_of[column] and self._work < MOST_WORK:
                self._eliminate(column)
        for equation in self._equations:
            while self._work < MOST_WORK and (columns := [column for column in equation if column != _RIGHT]):
                pivot = min(columns, key=lambda column: abs(equation[column]))
                for column in [column for column in equation if column != pivot]:
                    self._subtract_column(column, pivot, equation[column] // equation[pivot])
                if len(columns) == 1 and _RIGHT in equation:
                    return False
                if len(columns) == 1:
                    self._subtract_column(pivot, pivot, 1)  # it is now zero, in every equation
            if self._work < MOST_WORK and _RIGHT in equation:
                return False
        return True

    def _eliminate(self, column: int) -> None:
        """A continuous column satisfies one equation, whatever the rest are."""
        first, *others = sorted(self._rows_of[column])
        source = dict(self._equations[first])
        for row in others:
            equation = dict(self._equations[row])
            for each in equation.keys() | source.keys():
                self._set(row, each, equation.get(each, 0) * source[column] - source.get(each, 0) * equation[column])
        for each in source:
            self._set(first, each, 0)

    def _subtract_column(self, column: int, pivot: int, multiple: int) -> None:
        """A change of variables that takes integers to integers, and back."""
        for row in list(self._rows_of[pivot]):
            equation = self._equations[row]
            self._set(row, column, equation.get(column, 0) - multiple * equation[pivot])

    def _set(self, row: int, column: int, entry: int) -> None:
        self._work += 1 + entry.bit_length() // 64
        if entry:
            self._equations[row][column] = entry
            self._rows_of[column].add(row)
        else:
            self._equations[row].pop(column, None)
            self._rows_of[column].discard(row)
