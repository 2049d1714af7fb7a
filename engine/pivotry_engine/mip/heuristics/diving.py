"""Rounding and diving (Achterberg, 2007, chapter 9): fix, propagate, solve again, and back up at most once."""

import cython
from cython import bint
from cython import int as cint
from cython.cimports.libc.math import INFINITY, ceil, fabs, floor, rint, sqrt
from cython.cimports.libc.string import memcpy
from cython.cimports.pivotry_engine.mip.branching.candidates import Candidate
from cython.cimports.pivotry_engine.mip.branching.reliability import Branching
from cython.cimports.pivotry_engine.mip.heuristics.diving import BY_FRACTION, BY_GUIDE, BY_LENGTH, BY_LOCKS, RULES
from cython.cimports.pivotry_engine.mip.node.incumbent import Incumbent
from cython.cimports.pivotry_engine.native.memory import Arena
from cython.cimports.pivotry_engine.simplex.state import INFEASIBLE, OPTIMAL

from pivotry_engine.solving import numerics

MARGIN = cython.declare(cython.double, numerics.MARGIN)


class Diver:
    """Each dive takes the next rule."""

    def __init__(self, branching: Branching, incumbent: Incumbent) -> None:
        self.arena = Arena()
        self.branching = branching
        self.incumbent = incumbent
        self.model = incumbent.model
        self.domain, self.relaxation, self.candidates = branching.domain, branching.relaxation, branching.candidates
        self.rounded, self.dives, self.work = self.arena.doubles(self.model.columns), 0, 0.0

    def round_by_locks(self) -> cint:
        """If every candidate has a way that no row objects to, the rounded point is feasible."""
        x, objective = self.relaxation.x, self.relaxation.objective
        for final in range(2):
            for k in range(self.candidates.count):
                candidate = self.candidates.item + k
                column = candidate.entity
                if self.model.sets or (self.model.down_locks[column] and self.model.up_locks[column]):
                    return 0
                value = candidate.high if self.model.down_locks[column] else candidate.low
                objective += self.model.cost[column] * (value - x[column])
                self.rounded[column] = value
            if not final:
                if objective > self.incumbent.cutoff or self.relaxation.is_external:
                    return 0
                memcpy(self.rounded, x, 8 * self.model.columns)
        for k in range(self.model.discrete_count):
            column = self.model.discrete[k]
            if self.model.integer[column] and self.leaks(
                column, fabs(self.rounded[column] - rint(self.rounded[column]))
            ):
                if self.model.down_locks[column] and self.model.up_locks[column]:
                    return 0
                self.rounded[column] = ceil(x[column]) if self.model.down_locks[column] else floor(x[column])
                objective += self.model.cost[column] * (self.rounded[column] - x[column])
        return self.incumbent.offer(self.rounded) if objective <= self.incumbent.cutoff else 0

    def leaks(self, column: cint, error: float) -> bint:
        """Whether a row would feel this error in an integer, although it is too small to make a candidate."""
        entries = self.model.by_column
        largest: float = 0.0
        for at in range(entries.start[column], entries.start[column + 1] if error else 0):
            largest = max(largest, fabs(entries.value[at]))
        return largest * error > MARGIN

    def dive(self, most_branches: cint, most_work: float) -> cint:
        """From a solved node, to which it returns. The node must be solved again for its point."""
        depth, began = self.domain.depth, self.relaxation.state.work + self.domain.work
        rule: cint = self.dives % RULES
        self.dives += 1
        self.relaxation.save()
        for _ in range(most_branches):
            if self.relaxation.state.work + self.domain.work > began + most_work or not self.descend(rule):
                break
            self.candidates.gather(self.relaxation.x)
            if not self.candidates.count:
                self.incumbent.offer(self.relaxation.x)
                break
            self.round_by_locks()
        self.domain.backtrack(depth)
        self.relaxation.restore()
        self.work += self.relaxation.state.work + self.domain.work - began
        return 0

    def descend(self, rule: cint) -> cint:
        """True if a branch was solved."""
        best, least = self.candidates.item[0], INFINITY
        up: bint = False
        for k in range(self.candidates.count):
            for side in range(2):
                reluctance = self.reluctance(self.candidates.item + k, rule, side)
                if reluctance < least:
                    best, least, up = self.candidates.item[k], reluctance, side
        depth = self.domain.depth
        for attempt in range(2):
            outcome: cint = INFEASIBLE
            if self.candidates.impose(cython.address(best), up != attempt):
                outcome = self.relaxation.solve(self.incumbent.cutoff, 5000, False)
            if outcome != INFEASIBLE:
                return outcome == OPTIMAL
            self.domain.backtrack(depth)
        return False

    def reluctance(self, candidate: cython.pointer[cython.const[Candidate]], rule: cint, up: bint) -> float:
        column, distance = candidate.entity, candidate.distance[up]
        if column >= self.model.columns:
            return distance
        # A step too small to matter, or one that rounding could take later, is left for last.
        can_round: bint = not self.model.down_locks[column] or not self.model.up_locks[column]
        delay: float = 1e9 * can_round + 1e6 * (distance < 0.01)
        if rule == BY_LOCKS:
            return delay + (self.model.up_locks[column] if up else self.model.down_locks[column]) + distance
        if rule == BY_LENGTH:
            length = self.model.by_column.start[column + 1] - self.model.by_column.start[column] + 1.0
            against: bint = up != (self.model.cost[column] >= 0.0)
            return 1e12 * against + distance * (fabs(self.model.cost[column]) + 1e-3) / length
        if rule == BY_GUIDE and self.incumbent.has_guide:
            return delay + distance + 1e12 * (up != (self.incumbent.guide[column] >= candidate.high - 0.5))
        if rule in (BY_FRACTION, BY_GUIDE):
            return delay + distance + 1e12 * (rule == BY_GUIDE and not up)
        own, other = self.branching.expected_gain(candidate, up), self.branching.expected_gain(candidate, not up)
        return delay + sqrt(distance) * (own + 1e-6) / (other + 1e-6)
