"""Harris's two-pass primal ratio test (1973), with the long steps of Wolfe (1965) in phase 1.

A bound that a variable would leave through blocks the step. One that an infeasible variable comes in through only
lessens the rate at which the sum of infeasibilities falls, and is crossed while that rate lasts.
"""

import cython
from cython import bint
from cython import int as cint
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.pivotry_engine.linalg.sparse_vector import SparseVector
from cython.cimports.pivotry_engine.native.memory import Arena
from cython.cimports.pivotry_engine.simplex.selection import weighted_select
from cython.cimports.pivotry_engine.simplex.state import State

SMALLEST_PIVOT = cython.declare(cython.double, 1e-9)


class PrimalRatioTest:
    def __init__(self, state: State, column: SparseVector) -> None:
        self.arena = arena = Arena()
        self.state, self.column = state, column
        self.blocker, self.room = arena.ints(state.rows + 1), arena.doubles(state.rows + 1)
        self.crosser, self.crossing = arena.ints(state.rows), arena.doubles(state.rows)
        self.slope_change = arena.doubles(state.rows)

    def choose(self, direction: float, slope: float, phase_one: bint) -> cint:
        """The leaving slot, or -1 if nothing blocks. Sets `to_upper`, and `step`, which may be slightly negative."""
        column = self.column.value
        value = self.state.basic_value
        lower = self.state.basic_lower
        upper = self.state.basic_upper
        tolerance = self.state.primal_tolerance
        longest: float = INFINITY
        blockers: cint = 0
        crossers: cint = 0
        for k in range(self.column.count):
            slot = self.column.index[k]
            size = fabs(column[slot])
            if size < SMALLEST_PIVOT:
                continue
            above, below = upper[slot] - value[slot], value[slot] - lower[slot]
            rises: bint = direction * column[slot] < 0.0
            ahead: float = above if rises else below
            if phase_one:
                behind = below if rises else above
                if ahead < -tolerance:
                    continue
                if behind < -tolerance:
                    self.crosser[crossers], self.crossing[crossers] = slot, -behind / size
                    self.slope_change[crossers] = size
                    crossers += 1
            if ahead < longest * size:
                self.blocker[blockers], self.room[blockers] = slot, ahead
                blockers += 1
                longest = min(longest, max(ahead + tolerance, 0.0) / size)

        # Far from its bound, a value swallows the tolerance, and rounding must not hide the slot that blocks.
        longest *= 1.0 + 1e-15
        chosen: cint = -1
        largest = 0.0
        self.step = INFINITY
        for k in range(blockers):
            size = fabs(column[self.blocker[k]])
            if size > largest and self.room[k] <= longest * size:
                chosen, largest, self.step = self.blocker[k], size, self.room[k] / size
        crossed = self.choose_crossing(crossers, longest, slope, largest) if crossers else -1
        if crossed >= 0:
            self.to_upper = direction * column[crossed] > 0.0
            return crossed
        self.to_upper = chosen >= 0 and direction * column[chosen] < 0.0
        return chosen

    def choose_crossing(self, count: cint, longest: float, slope: float, blocking_pivot: float) -> cint:
        """The slot whose return to its bounds ends the descent, or -1 if the blocking slot is the better choice."""
        reached: cint = 0
        total = 0.0
        largest: float = 0.0
        for k in range(count):
            if self.crossing[k] <= longest:
                self.crosser[reached], self.crossing[reached] = self.crosser[k], self.crossing[k]
                self.slope_change[reached] = self.slope_change[k]
                total += self.slope_change[k]
                largest = max(largest, self.slope_change[k])
                reached += 1
        if reached == 0 or (total < slope * (1.0 - 1e-9) and blocking_pivot > 0.01 * largest):
            return -1
        last = weighted_select(self.crossing, self.slope_change, self.crosser, reached, slope * (1.0 - 1e-9))
        largest = 0.0
        for k in range(last + 1):
            largest = max(largest, self.slope_change[k])
        best: cint = -1
        for k in range(last + 1):
            if self.slope_change[k] >= 0.1 * largest and (best < 0 or self.crossing[k] > self.crossing[best]):
                best = k
        self.step = self.crossing[best]
        return self.crosser[best]
