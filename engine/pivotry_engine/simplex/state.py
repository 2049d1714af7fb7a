"""A basic solution of  min c'x,  Ax + s = 0,  with bounds on x and on the logicals s, which are minus the activities.

Variables are numbered columns first, then logicals. The algorithms work on `cost`, `lower` and `upper`, which they
may perturb; the `model_` arrays keep the truth. `value` is zero for a basic variable, whose value is kept by slot.
`work` counts operations roughly, as a clock that every machine reads alike.
"""

import cython
from cython import bint
from cython import int as cint
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.pivotry_engine.linalg.factorizer import Columns, Factorizer
from cython.cimports.pivotry_engine.linalg.lu import LU
from cython.cimports.pivotry_engine.linalg.sparse_vector import SparseVector, accumulate
from cython.cimports.pivotry_engine.native.memory import Arena, doubles_of, ints_of
from cython.cimports.pivotry_engine.simplex.row_matrix import RowMatrix
from cython.cimports.pivotry_engine.simplex.state import (
    DOWN,
    EITHER,
    EXACT,
    STAY,
    UP,
    Tuning,
    dual_violation,
    next_random_state,
    primal_violation,
)


class State:
    def __init__(self, rows: cint, columns: cint, start: object, index: object, value: object) -> None:
        """Borrows a matrix in compressed columns, and starts from the basis of logicals."""
        self.arena = arena = Arena()
        self.borrowed = (start, index, value)
        self.matrix = Columns(columns, ints_of(start), ints_of(index), doubles_of(value))
        self.rows, self.columns = rows, columns
        self.variables = variables = rows + columns
        self.model_cost, self.cost = arena.doubles(variables), arena.doubles(variables)
        self.model_lower, self.lower = arena.doubles(variables), arena.doubles(variables)
        self.model_upper, self.upper = arena.doubles(variables), arena.doubles(variables)
        self.value, self.reduced_cost = arena.doubles(variables), arena.doubles(variables)
        self.move, self.slot_of = arena.flags(variables), arena.ints(variables)
        self.basic, self.basic_value = arena.ints(rows), arena.doubles(rows)
        self.basic_lower, self.basic_upper = arena.doubles(rows), arena.doubles(rows)
        self.ray = arena.doubles(max(rows, columns))
        self.forgiven, self.crossing_over = arena.doubles(rows), False
        self.scratch = SparseVector(rows)
        self.by_row = RowMatrix(rows, self.matrix.start[columns])
        self.lu = LU(rows, min(200 + rows // 10, 3000))
        self.factorizer = Factorizer(self.lu)
        self.factorizer.attach(self.matrix, self.basic, arena.ints(self.matrix.start[columns]))
        for variable in range(variables):
            self.slot_of[variable] = max(variable - columns, -1)
        for row in range(rows):
            self.basic[row] = columns + row
        self.tuning = Tuning(EXACT, self.lu.max_updates, False, 0, 0.0, 0.0, 0.5)
        self.factored = False
        self.repairs = self.iterations = self.factorizations = 0
        self.random_state, self.work = 0, 0.0

    def random(self) -> float:
        """Uniform on [0, 1)."""
        self.random_state = next_random_state(self.random_state)
        return (self.random_state >> 11) / 9007199254740992.0

    def place(self, variable: cint, prefer_upper: bint) -> None:
        """Puts a nonbasic variable on a bound, or at zero if it has none."""
        lower, upper = self.lower[variable], self.upper[variable]
        if lower == upper:
            self.value[variable], self.move[variable] = lower, STAY
        elif upper < INFINITY and (prefer_upper or lower == -INFINITY):
            self.value[variable], self.move[variable] = upper, DOWN
        elif lower > -INFINITY:
            self.value[variable], self.move[variable] = lower, UP
        else:
            self.value[variable], self.move[variable] = 0.0, EITHER

    def restore_bounds(self) -> None:
        memcpy(self.lower, self.model_lower, self.variables * cython.sizeof(cython.double))
        memcpy(self.upper, self.model_upper, self.variables * cython.sizeof(cython.double))
        for variable in range(self.variables):
            if self.slot_of[variable] < 0:
                self.place(variable, self.move[variable] == DOWN)

    def restore_costs(self) -> None:
        self.costs_shifted = False
        memcpy(self.cost, self.model_cost, self.variables * cython.sizeof(cython.double))

    def factorize(self) -> cint:
        """Factorizes unless the factors are fresh. Dependent columns give way to logicals."""
        if self.factored and self.lu.updates == 0:
            return 0
        self.factorizations += 1
        if self.factorizer.factorize():
            self.repairs += 1
            self.distrust_factors()
            self.factored = False
            for variable in range(self.variables):
                slot = self.slot_of[variable]
                if slot >= 0 and self.basic[slot] != variable:
                    self.slot_of[variable] = -1
                    distance_up = self.upper[variable] - self.basic_value[slot]
                    self.place(variable, distance_up < self.basic_value[slot] - self.lower[variable])
            for slot in range(self.rows):
                variable = self.basic[slot]
                self.slot_of[variable], self.move[variable], self.value[variable] = slot, STAY, 0.0
        self.work += self.factorizer.work + 3.0 * self.matrix.start[self.columns] + 10.0 * self.variables
        if not self.factored:
            self.by_row.build(self.matrix, self.slot_of)
        self.factored = True
        return 0

    def factors_are_worn(self) -> bint:
        """While updates slow the solves linearly, it is cheapest to refactorize once they have cost as much."""
        refresh_work = self.factorizer.work + 3.0 * self.matrix.start[self.columns] + 10.0 * self.variables
        return self.lu.updates >= self.tuning.most_updates or self.lu.update_work > refresh_work

    def distrust_factors(self) -> None:
        self.factorizer.nucleus.threshold = min(1.5 * self.factorizer.nucleus.threshold, 0.9)

    def add_column(self, target: SparseVector, variable: cint, multiple: float) -> None:
        if variable >= self.columns:
            accumulate(target, variable - self.columns, multiple)
            return
        for at in range(self.matrix.start[variable], self.matrix.start[variable + 1]):
            accumulate(target, self.matrix.index[at], multiple * self.matrix.value[at])

    def solve_column(self, target: SparseVector, variable: cint) -> None:
        target.clear()
        self.add_column(target, variable, 1.0)
        self.lu.solve(target, True)

    def compute_values(self) -> None:
        for slot in range(self.rows):
            self.basic_value[slot] = 0.0
            self.basic_lower[slot] = self.lower[self.basic[slot]]
            self.basic_upper[slot] = self.upper[self.basic[slot]]
        self.refine_values()

    def refine_values(self) -> None:
        """Corrects the basic values by the residual of Ax + s = 0, less what is `forgiven` while `crossing_over`."""
        start, index, entry, residual = self.matrix.start, self.matrix.index, self.matrix.value, self.scratch.value
        self.scratch.clear()
        for row in range(self.rows if self.crossing_over else 0):
            residual[row] = -self.forgiven[row]
        for variable in range(self.variables):
            slot = self.slot_of[variable]
            x = self.basic_value[slot] if slot >= 0 else self.value[variable]
            if variable >= self.columns:
                residual[variable - self.columns] += x
            elif x != 0.0:
                for at in range(start[variable], start[variable + 1]):
                    residual[index[at]] += x * entry[at]
        self.scratch.find_nonzeros()
        self.lu.solve(self.scratch, False)
        for slot in range(self.rows):
            self.basic_value[slot] -= residual[slot]

    def compute_reduced_costs(self) -> None:
        """Leaves the duals in `scratch`."""
        self.scratch.clear()
        for slot in range(self.rows):
            self.scratch.value[slot] = self.cost[self.basic[slot]]
        self.scratch.find_nonzeros()
        self.lu.solve_transposed(self.scratch, False)
        memset(self.reduced_cost, 0, self.columns * cython.sizeof(cython.double))
        memcpy(self.reduced_cost + self.columns, self.scratch.value, self.rows * cython.sizeof(cython.double))
        self.by_row.multiply(self.scratch, self.reduced_cost)
        for variable in range(self.variables):
            self.reduced_cost[variable] = self.cost[variable] - self.reduced_cost[variable]
        for slot in range(self.rows):
            self.reduced_cost[self.basic[slot]] = 0.0

    def exchange(self, slot: cint, entering: cint, column: SparseVector, step: float, to_upper: bint) -> cint:
        """`entering` moves by `step` and takes the slot. The caller updates the other basic values."""
        leaving = self.basic[slot]
        self.basic[slot] = entering
        self.basic_value[slot] = self.value[entering] + step
        self.basic_lower[slot], self.basic_upper[slot] = self.lower[entering], self.upper[entering]
        self.slot_of[entering], self.move[entering], self.value[entering] = slot, STAY, 0.0
        self.slot_of[leaving] = -1
        self.place(leaving, to_upper)
        self.by_row.exchange(self.matrix, entering, leaving)
        self.lu.update(slot, column)
        # The iteration's solves reach about the share of the factors that its column fills.
        entries = self.lu.u_columns.end + self.lu.l_columns.end + self.lu.etas.end + 4.0 * self.rows
        self.work += 300.0 + 5.0 * entries * column.count / self.rows + 2.0 * self.lu.etas.end
        self.iterations += 1
        return 0

    def objective(self) -> float:
        total = 0.0
        for variable in range(self.variables):
            total += self.cost[variable] * self.value[variable]
        for slot in range(self.rows):
            total += self.cost[self.basic[slot]] * self.basic_value[slot]
        return total

    def worst_primal_violation(self) -> float:
        worst: float = 0.0
        for slot in range(self.rows):
            worst = max(worst, primal_violation(self, slot))
        return worst

    def worst_dual_violation(self) -> float:
        worst: float = 0.0
        for variable in range(self.variables):
            worst = max(worst, dual_violation(self, variable))
        return worst
