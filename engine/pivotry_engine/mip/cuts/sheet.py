"""What the separators share: the LP's point, and the cut that is being written, with its numerical safeguards.

Variables are the columns, and then the rows' activities. A cut is a'x <= b over the columns.
"""

import cython
import numpy as np
from cython import bint
from cython import int as cint
from cython.cimports.libc.math import INFINITY, fabs, sqrt
from cython.cimports.pivotry_engine.linalg.sparse_vector import SparseVector, accumulate
from cython.cimports.pivotry_engine.mip.cuts.sheet import VariableBound
from cython.cimports.pivotry_engine.mip.shared.structure import Lines
from cython.cimports.pivotry_engine.native.memory import Arena, doubles_of, flags_of, ints_of, to_array
from cython.cimports.pivotry_engine.solving.numerics import magnitude

from pivotry_engine.model import Flags, Floats
from pivotry_engine.solving import numerics
from pivotry_engine.solving.linear_program import LinearProgram

KINDS = ("Gomory", "rounding", "knapsack cover", "flow cover", "clique", "implied bound", "flow path")
ERROR_SHARE = cython.declare(cython.double, 10 * numerics.ROUNDING)
RAY_TOLERANCE = cython.declare(cython.double, numerics.RAY_TOLERANCE)
WIDEST_RANGE = cython.declare(cython.double, 1e6)
LEAST_EXCESS = cython.declare(cython.double, 1e-7)
LEAST_EFFICACY = cython.declare(cython.double, 1e-4)


class Sheet:
    """The first `model_rows` are not cuts.

    A variable's `extent` is how large it may be taken to get. Its sizes are those of the terms that went into its
    coefficient in the cut, and in the equation that the cut comes from. Together they give the rounding.
    """

    def __init__(self, program: LinearProgram, integer: Flags, model_rows: cint, point: Floats) -> None:
        matrix = program.matrix.tocsr()
        self.arena, self.model_rows, self.work = Arena(), model_rows, 0.0
        self.found: list = []
        self.rows, self.columns = matrix.shape
        self.longest = 100 + self.columns // 6
        owner = np.repeat(np.arange(self.rows), np.diff(matrix.indptr))
        whole = (
            np.bincount(owner, (integer[matrix.indices] == 0) | (matrix.data != np.rint(matrix.data)), self.rows) == 0
        )
        least, most = numerics.whole_range(program.row_lower, program.row_upper)
        lower = np.append(program.column_lower, np.where(whole, least, program.row_lower))
        upper = np.append(program.column_upper, np.where(whole, most, program.row_upper))
        x, kinds = np.append(point, matrix @ point), np.append(integer, whole).astype(np.int8)
        starts, indices = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
        self.borrowed = matrix, lower, upper, x, kinds, starts, indices
        self.by_row = Lines(ints_of(starts), ints_of(indices), doubles_of(matrix.data))
        self.lower = doubles_of(lower)
        self.upper = doubles_of(upper)
        self.x = doubles_of(x)
        self.integer = flags_of(kinds)
        self.cut, self.size_in_cut = SparseVector(self.columns), self.arena.doubles(self.columns)
        self.extent, self.size_in_equation = self.arena.doubles(len(x)), self.arena.doubles(len(x))
        for k in range(self.columns + self.rows):
            self.extent[k] = max(magnitude(self.lower[k], self.upper[k]), fabs(self.x[k]))
        for row in range(self.rows):
            for at in range(self.by_row.start[row], self.by_row.start[row + 1]):
                self.extent[self.columns + row] += fabs(self.by_row.value[at]) * self.extent[self.by_row.index[at]]
        bounds = self.arena.allocate(2 * self.columns, cython.sizeof(VariableBound))
        self.variable_bound = cython.cast(cython.pointer[VariableBound], bounds)
        for k in range(2 * self.columns):
            self.variable_bound[k] = VariableBound(-1, 0.0, 0.0, INFINITY)
        index, value = self.by_row.index, self.by_row.value
        for row in range(model_rows):
            at = self.by_row.start[row]
            if self.by_row.start[row + 1] == at + 2 and self.integer[index[at]] != self.integer[index[at + 1]]:
                own, other = at + self.integer[index[at]], at + self.integer[index[at + 1]]
                for side in range(2):
                    bound = self.upper[self.columns + row] if side else self.lower[self.columns + row]
                    self.offer_bound(
                        index[own],
                        side == (value[own] > 0.0),
                        index[other],
                        -value[other] / value[own],
                        bound / value[own],
                    )

    def spent(self) -> float:
        return self.work

    def cuts(self) -> list[tuple[np.ndarray, Floats, float, int]]:
        """Each one's columns, coefficients, bound and kind."""
        return self.found

    def offer_bound(self, column: cint, upper: bint, other: cint, slope: float, constant: float) -> None:
        distance = (slope * self.x[other] + constant - self.x[column]) * (1.0 if upper else -1.0)
        if distance < self.variable_bound[2 * column + upper].distance - 1e-9:
            self.variable_bound[2 * column + upper] = VariableBound(other, slope, constant, max(distance, 0.0))

    def begin(self, right: float) -> None:
        for k in range(self.cut.count):
            self.size_in_cut[self.cut.index[k]] = 0.0
        self.cut.clear()
        self.right, self.gross = right, 0.0

    def add(self, variable: cint, coefficient: float) -> None:
        if variable < self.columns:
            self.add_term(variable, coefficient)
            return
        row = variable - self.columns
        self.work += self.by_row.start[row + 1] - self.by_row.start[row]
        for at in range(self.by_row.start[row], self.by_row.start[row + 1]):
            self.add_term(self.by_row.index[at], coefficient * self.by_row.value[at])

    def add_term(self, column: cint, coefficient: float) -> None:
        accumulate(self.cut, column, coefficient)
        self.size_in_cut[column] += fabs(coefficient)
        self.gross = max(self.gross, fabs(coefficient))

    def is_noise(self, variable: cint, weight: float) -> bint:
        """Whether a weight in the equation is only what its terms have left in cancelling."""
        return fabs(weight) < min(1e-11, RAY_TOLERANCE * self.size_in_equation[variable])

    def finish(self, kind: cint) -> cint:
        """Keeps the cut if it is safe and cuts deep enough, and says whether it did."""
        if not self.tidy() or self.cut.count > self.longest:
            return False
        index, value = self.cut.index, self.cut.value
        excess, norm = -self.right, 0.0
        for k in range(self.cut.count):
            excess += value[index[k]] * self.x[index[k]]
            norm += value[index[k]] * value[index[k]]
        if not excess > max(LEAST_EFFICACY * sqrt(norm), LEAST_EXCESS) or not self.cut.count:
            return False
        with cython.gil:
            columns, entries = to_array(index, self.cut.count, np.int32), np.empty(self.cut.count)
            entry = doubles_of(entries)
            for k in range(self.cut.count):
                entry[k] = value[index[k]]
            self.found.append((columns, entries, self.right, kind))
        return True

    def tidy(self) -> bint:
        """Moves rounding and tiny terms to the bound, and shrinks integer coefficients that exceed any violation."""
        index, value = self.cut.index, self.cut.value
        largest: float = 0.0
        most = 0.0
        for k in range(self.cut.count):
            largest = max(largest, fabs(value[index[k]]))
            self.right += ERROR_SHARE * self.size_in_cut[index[k]] * self.extent[index[k]]
        if largest * WIDEST_RANGE < self.gross:  # the terms have cancelled, and left their rounding
            return False
        kept: cint = 0
        for k in range(self.cut.count):
            column, coefficient = index[k], value[index[k]]
            low, high = self.lower[column], self.upper[column]
            if fabs(coefficient) * WIDEST_RANGE > largest and low < high:
                index[kept] = column
                kept += 1
                most += coefficient * (high if coefficient > 0.0 else low)
                continue
            end = low if coefficient > 0.0 else high
            if fabs(end) < INFINITY or fabs(coefficient) > ERROR_SHARE * self.size_in_cut[column]:
                self.right -= coefficient * end
            value[column] = self.size_in_cut[column] = 0.0
        self.cut.count = kept
        violation = most - self.right
        for k in range(kept if 0.0 < violation < INFINITY else 0):
            column, coefficient = index[k], value[index[k]]
            if self.integer[column] and fabs(coefficient) > violation > 1e-4 * largest:
                value[column] = violation if coefficient > 0.0 else -violation
                far: float = self.upper[column] if coefficient > 0.0 else self.lower[column]
                self.right -= (coefficient - value[column]) * far
        return fabs(self.right) < 1e9 * largest
