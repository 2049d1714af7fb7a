"""Reliability branching (Achterberg, Koch and Martin, 2005): pseudocosts, begun by strong branching."""

import cython
from cython import bint, p_double
from cython import int as cint
from cython.cimports.libc.math import INFINITY
from cython.cimports.pivotry_engine.mip.branching.candidates import Candidate, Candidates
from cython.cimports.pivotry_engine.mip.branching.reliability import (
    EASIEST_FIRST,
    FORCED,
    KEEP_LEARNING,
    REFUTED,
    SPLIT,
    History,
)
from cython.cimports.pivotry_engine.mip.node.relaxation import Relaxation
from cython.cimports.pivotry_engine.native.memory import Arena
from cython.cimports.pivotry_engine.simplex.state import INFEASIBLE, OPTIMAL

RELIABLE = cython.declare(cint, 4)
LOOKAHEAD = cython.declare(cint, 8)
MOST_PROBED = cython.declare(cint, 100)


class Branching:
    """After `choose`, `chosen` is the candidate, `up` the branch to take first, and `child_bound` what is proved."""

    def __init__(self, relaxation: Relaxation, candidates: Candidates, strategy: cint) -> None:
        self.arena = Arena()
        self.relaxation = relaxation
        self.candidates = candidates
        self.domain = candidates.domain
        entities = candidates.model.columns + candidates.model.sets
        self.history = cython.cast(cython.pointer[History], self.arena.allocate(2 * entities, cython.sizeof(History)))
        self.score = self.arena.doubles(entities)
        self.overall = History(1.0, 0, 0)
        self.child_bound = [0.0, 0.0]
        self.strategy, self.reliability = strategy, RELIABLE if strategy & KEEP_LEARNING else 1
        self.probe_iterations, self.probe_work = 100, 0.0

    def observe(self, entity: cint, up: bint, distance: float, gain: float) -> None:
        """An infinite gain is a refuted branch."""
        history = cython.address(self.history[2 * entity + up])
        if gain == INFINITY:
            history.refutations += 1
            self.overall.refutations += 1
        elif distance > 1e-6 and gain == gain and (self.strategy & KEEP_LEARNING or not history.observations):
            history.observations += 1
            self.overall.observations += 1
            history.gain += (max(gain, 0.0) / distance - history.gain) / min(history.observations, 200)
            self.overall.gain += (max(gain, 0.0) / distance - self.overall.gain) / min(self.overall.observations, 5000)

    def expected_gain(self, candidate: cython.pointer[cython.const[Candidate]], up: bint) -> float:
        history = cython.address(self.history[2 * candidate.entity + up])
        return candidate.distance[up] * (history.gain if history.observations else self.overall.gain)

    def degradation(self, per_violation: float) -> float:
        """How much worse the best solution below this node is likely to be."""
        total = 0.0
        for k in range(self.candidates.count):
            candidate = self.candidates.item + k
            total += per_violation + min(self.expected_gain(candidate, False), self.expected_gain(candidate, True))
        return total

    def rate(self, candidate: cython.pointer[cython.const[Candidate]], down: float, up: float) -> float:
        """The product of the gains. A record of refutations decides where the objective is no guide."""
        if self.strategy & EASIEST_FIRST:
            return max(down, up)
        unit, score = max(self.overall.gain, 1e-9), 1.0
        for side in range(2):
            history = cython.address(self.history[2 * candidate.entity + side])
            refuted = history.refutations / (history.refutations + history.observations + 1.0)
            score *= (up if side else down) / unit + 0.05 * refuted + 1e-5 * candidate.distance[side]
        return score

    def choose(self, cutoff: float, may_probe: bint) -> cint:
        """Leaves the relaxation as it was, but for its point."""
        items, priority, objective = self.candidates.item, self.candidates.model.priority, self.relaxation.objective
        top: float = -INFINITY
        for k in range(self.candidates.count):
            top = max(top, priority[items[k].entity])
        for k in range(self.candidates.count):
            score = self.rate(items + k, self.expected_gain(items + k, False), self.expected_gain(items + k, True))
            self.score[k] = score if priority[items[k].entity] == top else -1.0
        best_score, began = -1.0, self.relaxation.state.work + self.domain.work
        outcome: cint = SPLIT
        probed: cint = 0
        fruitless: cint = 0
        bound = cython.declare(cython.double[2])
        while outcome == SPLIT and fruitless < LOOKAHEAD and probed < MOST_PROBED:
            k = self.take_best()
            if k < 0:
                break
            candidate = items + k
            down = self.expected_gain(items + k, False)
            up = self.expected_gain(items + k, True)
            history = self.history + 2 * candidate.entity
            tried = min(
                history[0].observations + history[0].refutations, history[1].observations + history[1].refutations
            )
            bound[0] = bound[1] = -INFINITY
            if may_probe and tried < self.reliability:
                if not probed:
                    self.relaxation.save()
                probed += 1
                down = self.probe(candidate, False, objective, cutoff, bound)
                up = self.probe(candidate, True, objective, cutoff, bound + 1)
                outcome = (down == INFINITY) + (up == INFINITY)
            score = INFINITY if outcome != SPLIT else self.rate(candidate, down, up)
            fruitless += 1
            if score > best_score:
                self.chosen, best_score, fruitless = candidate[0], score, 0
                self.child_bound[0], self.child_bound[1], self.up = bound[0], bound[1], down == INFINITY
            if not may_probe:
                break
        self.relaxation.objective = objective
        self.probe_work += self.relaxation.state.work + self.domain.work - began
        if outcome == SPLIT:
            self.choose_direction()
        return REFUTED if outcome == 2 else FORCED if outcome else SPLIT

    def take_best(self) -> cint:
        best: cint = 0
        for k in range(1, self.candidates.count):
            if self.score[k] > self.score[best]:
                best = k
        if self.score[best] < 0.0:
            return -1
        self.score[best] = -1.0
        return best

    def probe(
        self,
        candidate: cython.pointer[cython.const[Candidate]],
        up: bint,
        objective: float,
        cutoff: float,
        bound: p_double,
    ) -> float:
        """A branch's gain after a few iterations; infinite if it is refuted. Sets `bound` if it was solved."""
        depth = self.domain.depth
        outcome: cint = INFEASIBLE
        if self.candidates.impose(candidate, up):
            outcome = self.relaxation.solve(cutoff, self.probe_iterations, True)
        gain: float = INFINITY if outcome == INFEASIBLE else max(self.relaxation.objective - objective, 0.0)
        if outcome == OPTIMAL:
            bound[0] = self.relaxation.bound
        self.domain.backtrack(depth)
        self.relaxation.restore()
        self.observe(candidate.entity, up, candidate.distance[up], gain)
        return gain

    def choose_direction(self) -> None:
        """The model's wish; else up for a 0-1 choice that is not nearly settled, since that decides more."""
        chosen = cython.address(self.chosen)
        wish = self.candidates.model.direction[chosen.entity]
        down, up = self.expected_gain(chosen, False), self.expected_gain(chosen, True)
        if wish != 0.0:
            self.up = wish > 0.0
        elif self.strategy & EASIEST_FIRST or chosen.entity >= self.candidates.model.columns:
            self.up = up < down
        else:
            self.up = chosen.distance[0] > 0.3
