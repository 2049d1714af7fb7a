"""Devex weights for the dual method (Forrest and Goldfarb, 1992), which spare steepest edge's further solve."""

from cython import int as cint
from cython.cimports.pivotry_engine.linalg.sparse_vector import SparseVector
from cython.cimports.pivotry_engine.native.memory import Arena
from cython.cimports.pivotry_engine.simplex.pivot_row import PivotRow
from cython.cimports.pivotry_engine.simplex.pricing import Pricing
from cython.cimports.pivotry_engine.simplex.state import State


class DualDevex:
    def __init__(self, state: State, pricing: Pricing) -> None:
        self.arena = Arena()
        self.state, self.pricing = state, pricing
        self.in_reference = self.arena.flags(state.variables)
        self.overrated = 0

    def reset(self) -> None:
        self.pricing.reset_weights()
        self.overrated = 0
        for variable in range(self.state.variables):
            self.in_reference[variable] = self.state.slot_of[variable] >= 0

    def update(self, slot: cint, column: SparseVector, row: PivotRow) -> None:
        weight = self.pricing.weight
        true_weight: float = self.in_reference[self.state.basic[slot]]
        for k in range(row.count):
            true_weight += self.in_reference[row.variable[k]] * row.value[k] * row.value[k]
        true_weight = max(true_weight, 1.0)
        self.overrated += weight[slot] > 9.0 * true_weight
        pivot_weight = true_weight / (column.value[slot] * column.value[slot])
        for k in range(column.count):
            other = column.index[k]
            weight[other] = max(weight[other], column.value[other] * column.value[other] * pivot_weight)
        weight[slot] = max(pivot_weight, 1.0)
        if self.overrated > 3:
            self.reset()
