"""The nonbasic columns by row, so that y'N costs only the rows in which y is nonzero."""

from cython import int as cint
from cython import p_const_int, p_double
from cython.cimports.pivotry_engine.linalg.factorizer import Columns
from cython.cimports.pivotry_engine.linalg.sparse_vector import SparseVector
from cython.cimports.pivotry_engine.native.memory import Arena


class RowMatrix:
    """A row's entries run from `start` to `split`. After them is room for those of the basic columns."""

    def __init__(self, rows: cint, entries: cint) -> None:
        self.arena = Arena()
        self.rows = rows
        self.start, self.split = self.arena.ints(rows + 1), self.arena.ints(rows)
        self.index, self.value = self.arena.ints(entries), self.arena.doubles(entries)

    def build(self, matrix: Columns, slot_of: p_const_int) -> None:
        start, split = self.start, self.split
        for row in range(self.rows):
            split[row] = 0
        for at in range(matrix.start[matrix.count]):
            row = matrix.index[at]
            split[row] += 1
        for row in range(self.rows):
            start[row + 1] = start[row] + split[row]
            split[row] = start[row]
        for column in range(matrix.count):
            if slot_of[column] < 0:
                self.exchange(matrix, matrix.count, column)

    def exchange(self, matrix: Columns, entering: cint, leaving: cint) -> None:
        """Drops the column that enters the basis, and adds the one that leaves it. Logicals are not stored."""
        split, index, value = self.split, self.index, self.value
        if entering < matrix.count:
            for at in range(matrix.start[entering], matrix.start[entering + 1]):
                row = matrix.index[at]
                split[row] -= 1
                place = split[row]
                while index[place] != entering:
                    place -= 1
                index[place], value[place] = index[split[row]], value[split[row]]
        if leaving < matrix.count:
            for at in range(matrix.start[leaving], matrix.start[leaving + 1]):
                row = matrix.index[at]
                index[split[row]], value[split[row]] = leaving, matrix.value[at]
                split[row] += 1

    def multiply(self, weights: SparseVector, total: p_double) -> None:
        """Adds weights'N to `total`, by column."""
        start, split, index, value = self.start, self.split, self.index, self.value
        for k in range(weights.count):
            row = weights.index[k]
            weight = weights.value[row]
            for at in range(start[row], split[row]):
                total[index[at]] += weight * value[at]
