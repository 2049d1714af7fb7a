"""Rounding and diving (Achterberg, 2007, chapter 9): fix, propagate, solve again, and back up at most once."""

import cython
from cython import bint
from cython import int as cint
from cython.cimports.libc.math import ceil, fabs, floor, rint, sqrt
from cython.cimports.libc.string import memcpy
from cython.cimports.pivotry_engine.mip.branching.candidates import Candidate
from cython.cimports.pivotry_engine.mip.branching.reliability import Branching
from cython.cimports.pivotry_engine.mip.heuristics.diving import BY_FRACTION, BY_LENGTH, BY_LOCKS, RULE_COUNT
from cython.cimports.pivotry_engine.mip.node.domain import charge
from cython.cimports.pivotry_engine.mip.shared.sorting import sort_descending
from cython.cimports.pivotry_engine.native.memory import Arena
from cython.cimports.pivotry_engine.simplex.state import INFEASIBLE, OPTIMAL

from pivotry_engine.solving import numerics

MARGIN = cython.declare(cython.double, numerics.MARGIN)
RULES = ("locks", "column lengths", "pseudocosts", "fractions")


class Diver:
    def __init__(self, branching: Branching) -> None:
        self.arena, self.branching, self.searcher = Arena(), branching, branching.searcher
        self.model, self.incumbent = self.searcher.model, self.searcher.incumbent
        self.domain, self.relaxation, self.candidates = branching.domain, branching.relaxation, branching.candidates
        self.rounded, entities = self.arena.doubles(self.model.columns), self.model.columns + self.model.sets + 1
        self.key, self.ranked = self.arena.doubles(entities), self.arena.ints(entities)

    def run(self, rule: cint, most_work: float) -> None:
        """One dive from the present node."""
        with cython.nogil:
            if self.searcher.propagate() and self.searcher.solve(1 << 40, False) == OPTIMAL:
                self.candidates.gather(self.relaxation.x)
                if self.candidates.count:
                    self.round_by_locks()
                    self.dive(rule, 1 << 30, most_work)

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

    def dive(self, rule: cint, most_branches: cint, most_work: float) -> cint:
        """From a solved node, to which it returns. The node must be solved again for its point.

        If the work would not last for a solve after each branch, it takes several at a time.
        """
        depth, began, branches = self.domain.depth, self.searcher.spent(), 1.0
        self.relaxation.save()
        self.relaxation.perturb()
        for solves in range(1, most_branches + 1):
            if self.searcher.should_stop(began + most_work) or not self.descend(rule % RULE_COUNT, branches):
                break
            self.candidates.gather(self.relaxation.x)
            if not self.candidates.count:
                self.incumbent.offer(self.relaxation.x)
                break
            self.round_by_locks()
            spent = self.searcher.spent() - began
            solves_left = max((most_work - spent) * solves / spent, 1.0)
            branches = min(0.5 * self.candidates.count / solves_left, 0.1 * self.candidates.count)
        self.domain.backtrack(depth)
        return self.relaxation.restore()

    def descend(self, rule: cint, branches: float) -> cint:
        """True if a branch was solved."""
        first: cint = 0
        for k in range(self.candidates.count):
            down, up = (
                self.reluctance(self.candidates.item + k, rule, False),
                self.reluctance(self.candidates.item + k, rule, True),
            )
            self.key[k], self.ranked[k] = -min(down, up), 2 * k + (up < down)
            first = k if self.key[k] > self.key[first] else first
        charge(self.domain, 30.0 * self.candidates.count)
        best, is_up, depth = self.candidates.item + first, self.ranked[first] & 1, self.domain.depth
        for attempt in range(0 if branches >= 2.0 else 1, 3):
            outcome: cint = INFEASIBLE
            if self.candidates.impose(best, is_up != (attempt == 2)) and (attempt or self.impose_more(branches)):
                outcome = self.searcher.solve(5000, False)
            if outcome != INFEASIBLE:
                return outcome == OPTIMAL
            self.domain.backtrack(depth)
        return False

    def impose_more(self, branches: float) -> cint:
        """The next best, passing over those that propagation refutes. True if the domain may be feasible."""
        sort_descending(self.key, self.ranked, self.candidates.count)
        count: cint = min(cython.cast(cint, branches), self.candidates.count)
        for k in range(count):
            depth = self.domain.depth
            if not self.candidates.impose(self.candidates.item + (self.ranked[k] >> 1), self.ranked[k] & 1):
                self.domain.backtrack(depth)
        return self.searcher.propagate()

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
        if rule == BY_FRACTION:
            return delay + distance
        own, other = (
            self.branching.history.expected_gain(candidate, up),
            self.branching.history.expected_gain(candidate, not up),
        )
        return delay + sqrt(distance) * (own + 1e-6) / (other + 1e-6)
