"""The primal method's edge weights: a variable's squared edge length, measured over a reference set of variables.

Devex (Harris, 1973) only bounds them from below. The exact recurrence (Forrest and Goldfarb, 1992) costs a further
solve, and is steepest edge when every variable is in the reference set.
"""

import cython
from cython import int as cint
from cython.cimports.pivotry_engine.linalg.sparse_vector import SparseVector, accumulate
from cython.cimports.pivotry_engine.native.memory import Arena
from cython.cimports.pivotry_engine.simplex.pivot_row import PivotRow
from cython.cimports.pivotry_engine.simplex.pricing import Pricing
from cython.cimports.pivotry_engine.simplex.state import DANTZIG, DEVEX, EXACT, STAY, STEEPEST_EDGE, State, priced
from cython.cimports.pivotry_engine.simplex.watch import Watch

SMALLEST_WEIGHT = cython.declare(cython.double, 1e-2)


class PrimalWeights:
    def __init__(self, state: State, pricing: Pricing) -> None:
        self.arena = Arena()
        self.state, self.pricing = state, pricing
        self.overlap = SparseVector(state.rows)
        self.in_reference = self.arena.flags(state.variables)
        self.overrated = 0

    def reset(self, rule: cint, watch: Watch) -> cint:
        self.rule, self.overrated = rule, 0
        self.pricing.reset_weights()
        for variable in range(self.state.variables):
            self.in_reference[variable] = rule == STEEPEST_EDGE or self.state.slot_of[variable] < 0
        for variable in range(self.state.variables if rule == STEEPEST_EDGE else 0):
            if self.state.move[variable] != STAY and not watch.should_stop():
                self.state.solve_column(self.overlap, variable)
                self.pricing.weight[variable] = 1.0 + self.overlap.squared_norm()
        return 0

    def measure(self, variable: cint, column: SparseVector) -> None:
        """Sets the variable's true weight, from its column."""
        if self.rule == DANTZIG:
            return
        weight: float = self.in_reference[variable]
        for k in range(column.count):
            slot = column.index[k]
            weight += self.in_reference[self.state.basic[slot]] * column.value[slot] * column.value[slot]
        self.entering_weight = weight
        weight = max(weight, 1.0 if self.rule == DEVEX else SMALLEST_WEIGHT)
        self.overrated += self.rule != STEEPEST_EDGE and self.pricing.weight[variable] > 9.0 * weight
        self.pricing.weight[variable] = weight

    def update(self, slot: cint, entering: cint, column: SparseVector, row: PivotRow) -> None:
        """Call it before the basis changes."""
        weight, pivot = self.pricing.weight, column.value[slot]
        if self.rule == DEVEX:
            pivot_weight = weight[entering] / (pivot * pivot)
            for k in range(row.count):
                weight[row.variable[k]] = max(weight[row.variable[k]], row.value[k] * row.value[k] * pivot_weight)
            weight[self.state.basic[slot]] = max(pivot_weight, 1.0)
        elif self.rule >= EXACT:
            self.overlap.clear()
            for k in range(column.count):
                if self.in_reference[self.state.basic[column.index[k]]]:
                    accumulate(self.overlap, column.index[k], column.value[column.index[k]])
            self.state.lu.solve_transposed(self.overlap, False)
            for k in range(row.count):
                variable, ratio = row.variable[k], row.value[k] / pivot
                overlap = priced(self.state, variable, self.overlap.value)
                least = max(self.in_reference[variable] + self.in_reference[entering] * ratio * ratio, SMALLEST_WEIGHT)
                weight[variable] = max(weight[variable] + ratio * (ratio * self.entering_weight - 2.0 * overlap), least)
            weight[self.state.basic[slot]] = max(self.entering_weight / (pivot * pivot), SMALLEST_WEIGHT)
