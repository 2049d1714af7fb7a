"""Random partial pricing, for the primal method's first iterations: it needs the duals, but no pivot row."""

import cython
from cython import int as cint
from cython.cimports.libc.math import sqrt
from cython.cimports.libc.string import memcpy
from cython.cimports.pivotry_engine.linalg.sparse_vector import SparseVector
from cython.cimports.pivotry_engine.native.memory import Arena
from cython.cimports.pivotry_engine.simplex.state import STAY, State, dual_violation, priced

TRIES = cython.declare(cint, 20)


class SampledPricing:
    """With a negative `fast_iterations`, one larger sample serves from each factorization to the next."""

    def __init__(self, state: State) -> None:
        self.arena = Arena()
        self.state, self.active = state, False
        self.dual = self.arena.doubles(state.rows)
        self.misses = self.samples = 0

    def begin(self) -> None:
        self.active, self.misses, self.samples = self.state.tuning.sampling, 0, 0
        self.size = cython.cast(cint, 10.0 + 3.0 * sqrt(self.state.variables))
        if self.state.tuning.fast_iterations < 0:
            self.size = max(self.size, 2 * self.state.rows)
        self.size = min(self.size, self.state.variables)

    def reload(self) -> None:
        """Takes the duals that were just computed, and gives way to full pricing once sampling has had its day."""
        memcpy(self.dual, self.state.scratch.value, self.state.rows * cython.sizeof(cython.double))
        self.first = cython.cast(cint, self.state.random() * self.state.variables)
        if self.state.tuning.fast_iterations > 0:
            self.active = self.state.iterations < self.state.tuning.fast_iterations
        else:
            dense: cython.bint = (
                self.state.lu.u_columns.end + self.state.lu.l_columns.end > self.state.matrix.start[self.state.columns]
            )
            self.active = not dense and 2 * self.misses <= self.samples

    def move_duals(self, direction: SparseVector, step: float) -> None:
        dual = self.dual
        for k in range(direction.count):
            dual[direction.index[k]] += step * direction.value[direction.index[k]]

    def choose(self) -> cint:
        """The sample's most attractive variable, or -1 if several samples have none."""
        chosen: cint = -1
        best: float = self.state.dual_tolerance
        for attempt in range(TRIES):
            if attempt or self.state.tuning.fast_iterations >= 0:
                self.first = cython.cast(cint, self.state.random() * self.state.variables)
            for k in range(self.first, self.first + self.size):
                variable = k if k < self.state.variables else k - self.state.variables
                if self.state.move[variable] != STAY:
                    self.state.reduced_cost[variable] = self.state.cost[variable] - priced(
                        self.state, variable, self.dual
                    )
                    if dual_violation(self.state, variable) > best:
                        chosen, best = variable, dual_violation(self.state, variable)
            self.samples += 1
            if chosen >= 0:
                break
            self.misses += 1
        return chosen
