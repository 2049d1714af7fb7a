"""The two ratio tests of sensitivity analysis: how far a cost or a bound can move before the basis must change."""

import cython
from cython import int as cint
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.pivotry_engine.linalg.sparse_vector import SparseVector
from cython.cimports.pivotry_engine.simplex.core import SimplexCore
from cython.cimports.pivotry_engine.simplex.state import EITHER

NEGLIGIBLE = cython.declare(cython.double, 1e-11)


class Ranging:
    """For a core that stands at an optimum. Each method gives the least and the greatest change, unscaled."""

    def __init__(self, core: SimplexCore) -> None:
        self.core = core
        self.column = SparseVector(core.state.rows)

    def cost_changes(self, basic_variable: cint) -> tuple[float, float]:
        state, row = self.core.state, self.core.row
        row.solve(state.slot_of[basic_variable])
        row.price(row.multipliers)
        down: float = INFINITY
        up: float = INFINITY
        for k in range(row.count):
            variable, size = row.variable[k], fabs(row.value[k])
            if size > NEGLIGIBLE:
                move = state.move[variable]
                room = 0.0 if move == EITHER else max(move * state.reduced_cost[variable], 0.0) / size
                if move == EITHER or move * row.value[k] > 0.0:
                    up = min(up, room)
                if move == EITHER or move * row.value[k] < 0.0:
                    down = min(down, room)
        scale = self.core.scale[basic_variable] * self.core.cost_scale
        return -down / scale, up / scale

    def activity_changes(self, nonbasic_row: cint) -> tuple[float, float]:
        state = self.core.state
        logical = state.columns + nonbasic_row
        state.solve_column(self.column, logical)
        down: float = INFINITY
        up: float = INFINITY
        for k in range(self.column.count):
            slot = self.column.index[k]
            rate = self.column.value[slot]
            if fabs(rate) > NEGLIGIBLE:
                above = max(state.basic_upper[slot] - state.basic_value[slot], 0.0) / fabs(rate)
                below = max(state.basic_value[slot] - state.basic_lower[slot], 0.0) / fabs(rate)
                up = min(up, above if rate > 0.0 else below)
                down = min(down, below if rate > 0.0 else above)
        return -down * self.core.scale[logical], up * self.core.scale[logical]
