"""The node loop: plunge from the node with the best estimate, and shelve the siblings on the way.

The present node is a path of decisions. Moving to another undoes only the part of the path that they do not share.
"""

import cython
import numpy as np
from cython import Py_ssize_t, bint, longlong, p_int
from cython import int as cint
from cython.cimports.libc.math import INFINITY, fabs, floor
from cython.cimports.pivotry_engine.mip.branching.candidates import Candidates
from cython.cimports.pivotry_engine.mip.branching.reliability import (
    FORCED,
    PROBE_IN_TREE,
    PROBE_SATISFIED,
    REFUTED,
    Branching,
)
from cython.cimports.pivotry_engine.mip.heuristics.diving import Diver
from cython.cimports.pivotry_engine.mip.node.domain import Change
from cython.cimports.pivotry_engine.mip.node.incumbent import Incumbent
from cython.cimports.pivotry_engine.mip.node.probing import fix_by_probing
from cython.cimports.pivotry_engine.mip.node.relaxation import Relaxation
from cython.cimports.pivotry_engine.mip.symmetry.orbits import Orbits
from cython.cimports.pivotry_engine.mip.tree.node_loop import BRANCHED, CLOSED, HALTED, TIGHTENED, Policy
from cython.cimports.pivotry_engine.mip.tree.open_nodes import NodeHeap, Origin, basis_of, read_decision, words_of
from cython.cimports.pivotry_engine.native.memory import Arena
from cython.cimports.pivotry_engine.simplex.state import INFEASIBLE, OPTIMAL, STOPPED, UNBOUNDED

from pivotry_engine.mip.shared.settings import Settings
from pivotry_engine.model import Ints

FREE_PROBING_WORK = cython.declare(cython.double, 1e8)
MOST_STEPS = cython.declare(cython.double, 1e8)


class Search:
    """Whatever is closed leaves its bound with the relaxation, so a node that nothing settles caps the search's."""

    def __init__(self, relaxation: Relaxation, incumbent: Incumbent, settings: Settings, root_bound: float) -> None:
        self.arena = Arena()
        self.relaxation = relaxation
        self.incumbent = incumbent
        self.domain = relaxation.domain
        self.model, self.heap = incumbent.model, NodeHeap(relaxation.state.variables)
        self.candidates = Candidates(self.domain, settings.integer_tolerance)
        self.branching = Branching(relaxation, self.candidates, settings.branching)
        self.diver = Diver(self.branching, incumbent)
        self.orbits = Orbits(self.domain, np.zeros(0, np.int32))
        self.policy = Policy(
            settings.per_violation,
            settings.degradation_scale,
            settings.target_for(root_bound),
            settings.least_improvement,
            settings.dive_share,
            settings.supernodes,
            settings.only_satisfied,
            settings.least_fixed,
            settings.supernode_branches,
        )
        self.path, self.trail_depth, self.length, self.capacity, self.plunged = cython.NULL, cython.NULL, 0, 0, 0
        self.origin, self.bound, self.key = Origin(-1, False, 0.0), root_bound, root_bound
        self.has_node, self.halted, self.is_unbounded, self.nodes = True, False, False, 0

    def use_symmetries(self, symmetries: Ints) -> None:
        self.orbits = Orbits(self.domain, symmetries)

    def run(self, work: float, node_limit: longlong, room: Py_ssize_t) -> None:
        """Returns after this much more work, or sooner if the caller is needed."""
        until = self.spent() + work
        self.incumbent.wants_attention = False
        with cython.nogil:
            while self.nodes < node_limit and (self.has_node or self.load()):
                self.process()
                if self.halted or self.is_unbounded or self.incumbent.wants_attention or self.heap.bytes > room:
                    break
                if self.spent() > until:
                    break

    def work(self) -> float:
        return self.spent()

    def spent(self) -> float:
        return self.relaxation.state.work + self.domain.work

    def least_bound(self) -> float:
        return min(self.heap.least_bound(), self.bound if self.has_node else INFINITY)

    def dive_at_root(self, dives: cint, most_work: float) -> None:
        with cython.nogil:
            for _ in range(dives):
                if (
                    not self.domain.propagate()
                    or self.relaxation.solve(self.incumbent.cutoff, 1 << 40, False) != OPTIMAL
                ):
                    break
                self.candidates.gather(self.relaxation.x)
                if self.candidates.count:
                    self.diver.round_by_locks()
                    self.diver.dive(1 << 30, most_work)

    def return_to_root(self) -> None:
        """So that the domain can take bounds that hold everywhere."""
        if self.has_node:
            self.shelve()
        self.retreat(0)
        self.has_node = False

    def decide(self, decision: Change) -> cint:
        if self.length == self.capacity:
            self.capacity = 2 * self.capacity + 64
            grown = self.arena.resize(self.path, self.capacity, cython.sizeof(Change))
            self.path = cython.cast(cython.pointer[Change], grown)
            self.trail_depth = cython.cast(
                p_int, self.arena.resize(self.trail_depth, self.capacity, cython.sizeof(cint))
            )
        self.path[self.length] = decision
        self.trail_depth[self.length] = -1 if self.domain.infeasible else self.domain.depth
        self.length += 1
        self.domain.tighten(decision.column, decision.upper, decision.value)
        return self.domain.propagate()

    def retreat(self, length: cint) -> None:
        """A decision that was made in an infeasible domain has nothing to undo, and leaves it infeasible."""
        if length < self.length and self.trail_depth[length] >= 0:
            self.domain.backtrack(self.trail_depth[length])
        self.length = length

    def load(self) -> cint:
        """False if no node in memory is left."""
        decision = cython.declare(Change)
        while self.heap.count and not self.has_node:
            node = self.heap.pop()
            self.has_node = node.bound <= self.incumbent.cutoff
            self.relaxation.discard(INFINITY if self.has_node else node.bound)
            at: cint = 0
            shared: cint = 0
            while self.has_node and at < node.words:
                at += read_decision(words_of(node) + at, cython.address(decision))
                old = self.path + shared
                if (
                    shared >= self.length
                    or old.column != decision.column
                    or old.upper != decision.upper
                    or old.value != decision.value
                ):
                    self.retreat(shared)
                    self.decide(decision)
                shared += 1
            if self.has_node:
                self.retreat(shared)
                self.origin, self.bound, self.key, self.plunged = node.origin, node.bound, node.key, 0
                self.has_node = not self.domain.infeasible
                if self.has_node:
                    self.relaxation.unpack_basis(basis_of(node))
            self.heap.release(node)
        return self.has_node

    def shelve(self) -> cint:
        """Stores the present path, with the present basis."""
        node = self.heap.create(self.path, self.length)
        node.bound, node.key, node.origin = self.bound, self.key, self.origin
        self.relaxation.pack_basis(basis_of(node))
        return self.heap.push(node)

    def process(self) -> cint:
        self.nodes += 1
        outcome: cint = TIGHTENED
        while outcome == TIGHTENED:
            if not self.domain.propagate():
                outcome = CLOSED
            else:
                outcome = self.evaluate() if self.bound <= self.incumbent.cutoff else self.close()
        self.halted = outcome == HALTED
        self.has_node = outcome == HALTED or (outcome == BRANCHED and self.has_node)
        return 0

    def close(self) -> cint:
        self.relaxation.discard(self.bound)
        return CLOSED

    def evaluate(self) -> cint:
        before, outcome = self.bound, self.relaxation.solve(self.incumbent.cutoff, 1 << 40, True)
        if self.origin.entity >= 0 and outcome in (OPTIMAL, INFEASIBLE) and before > -INFINITY:
            gain = INFINITY if outcome == INFEASIBLE else self.relaxation.objective - before
            if gain == INFINITY and before < self.relaxation.objective < INFINITY:
                self.branching.observe(
                    self.origin.entity,
                    self.origin.up,
                    self.origin.distance,
                    min(self.relaxation.objective, self.incumbent.cutoff) - before,
                )
            self.branching.observe(self.origin.entity, self.origin.up, self.origin.distance, gain)
        self.origin.entity = -1
        if outcome in (INFEASIBLE, STOPPED):
            return CLOSED if outcome == INFEASIBLE else HALTED
        self.bound = max(self.bound, self.relaxation.bound)
        if outcome == OPTIMAL:
            self.candidates.gather(self.relaxation.x)
        elif outcome == UNBOUNDED:
            self.gather_along_ray()
        if outcome not in (OPTIMAL, UNBOUNDED) or not self.candidates.count:
            return self.take_solution() if outcome in (OPTIMAL, UNBOUNDED) else self.split_blindly()
        if outcome == UNBOUNDED or self.relaxation.is_external:
            self.branching.choose(self.incumbent.cutoff, False)
            return self.branch()
        self.diver.round_by_locks()
        if self.fix_by_reduced_costs() or (self.policy.supernodes and self.preprocess(before)):
            return TIGHTENED
        eagerness: float = 1.0 if self.incumbent.has_guide else 3.0
        if self.plunged == 0 and self.diver.work < self.policy.dive_share * self.spent() * eagerness:
            self.plunged = 1
            self.diver.dive(1 << 30, 0.1 * self.spent() + 1e6)
            return TIGHTENED
        return self.choose_and_branch()

    def choose_and_branch(self) -> cint:
        strategy = self.branching.strategy
        at_root: bint = self.nodes == 1
        if at_root and strategy & PROBE_SATISFIED and not self.branching.overall.observations:
            self.candidates.gather_unfixed(self.relaxation.x, True)
            self.branching.choose(self.incumbent.cutoff, True)
            self.branching.overall.observations += 1
            return TIGHTENED
        affordable: bint = self.branching.probe_work < 0.4 * self.spent() + FREE_PROBING_WORK
        choice = self.branching.choose(self.incumbent.cutoff, affordable and (at_root or strategy & PROBE_IN_TREE))
        if choice == FORCED:
            self.orbits.find(self.branching.chosen.entity, self.path, self.length)
            self.enter(self.branching.up)
            return TIGHTENED
        return CLOSED if choice == REFUTED else self.branch()

    def preprocess(self, before: float) -> cint:
        """A supernode. True if another pass is due; after the last, it branches implicitly, which is a dive."""
        depth = self.domain.depth
        fixed = fix_by_probing(self.domain, self.relaxation.x, self.policy.only_satisfied, 1e6)
        improved: bint = self.bound - before >= self.policy.least_improvement
        if fixed and (fixed >= self.policy.least_fixed or improved or self.domain.infeasible):
            return True
        self.domain.backtrack(depth)
        if self.plunged or not self.policy.supernode_branches:
            return False
        self.plunged = 1
        self.diver.dive(self.policy.supernode_branches, INFINITY)
        return True

    def fix_by_reduced_costs(self) -> cint:
        """True if the point no longer fits the domain. Otherwise the relaxation has taken the new bounds."""
        gap, x = self.incumbent.cutoff - self.relaxation.bound, self.relaxation.x
        if gap < 0.0:
            return True
        lower, upper = self.domain.lower, self.domain.upper
        for k in range(self.model.discrete_count if gap < INFINITY else 0):
            column = self.model.discrete[k]
            cost = self.relaxation.prover.slope[column]
            if fabs(cost) * min(upper[column] - lower[column], MOST_STEPS) > gap and self.model.integer[column]:
                steps = floor(gap / fabs(cost) + 1e-6)
                beyond = self.relaxation.bound + fabs(cost) * (steps + 1.0)
                limit = lower[column] + steps if cost > 0.0 else upper[column] - steps
                self.domain.deduce(column, cost > 0.0, limit, beyond, b"fixing by reduced costs")
                self.relaxation.discard(beyond)
        if not self.domain.propagate():
            return True
        for k in range(self.domain.changed_count):
            column = self.domain.changed[k]
            if not lower[column] - 1e-9 <= x[column] <= upper[column] + 1e-9:
                return True
        self.relaxation.take_bounds()
        return not self.relaxation.is_current

    def gather_along_ray(self) -> None:
        """The sets must hold all along the ray, or the relaxation is unbounded only by breaking them."""
        self.candidates.gather(self.relaxation.x)
        if not self.candidates.count:
            for column in range(self.model.columns):
                moving: bint = fabs(self.relaxation.state.ray[column]) > 1e-9
                self.diver.rounded[column] = fabs(self.relaxation.x[column]) + moving
            for number in range(self.model.sets):
                self.candidates.add_set(number, self.diver.rounded, 1e-8)

    def take_solution(self) -> cint:
        if self.relaxation.objective == -INFINITY:
            self.is_unbounded = True
            return CLOSED
        if self.candidates.is_leaky and not self.relaxation.is_external and self.relaxation.tighten_tolerance():
            return TIGHTENED
        before = self.incumbent.cutoff
        self.incumbent.offer(self.relaxation.x)
        is_settled_by_user: bint = self.candidates.tolerance > 1e-6 and self.incumbent.cutoff < before
        # If the node is still open, the point owed its objective to the tolerances.
        return self.close() if is_settled_by_user or self.bound > self.incumbent.cutoff else self.split_blindly()

    def split_blindly(self) -> cint:
        """A node with nothing left to split is solved in the model's own terms."""
        self.candidates.gather_unfixed(self.relaxation.x, False)
        if not self.candidates.count:
            self.candidates.gather_open_sets()
        if self.candidates.count:
            self.branching.choose(self.incumbent.cutoff, False)
            return self.branch()
        if not self.relaxation.is_external:
            self.bound = max(self.bound, self.incumbent.settle_leaf(self.domain))
        return self.close()

    def branch(self) -> cint:
        """Shelves one child, and enters the other. The plunge ends when its bound has fallen well behind."""
        chosen, length, parent = cython.address(self.branching.chosen), self.length, self.bound
        rest = self.branching.degradation(self.policy.per_violation)
        rest -= min(self.branching.expected_gain(chosen, False), self.branching.expected_gain(chosen, True))
        self.orbits.find(chosen.entity, self.path, length)
        is_lost: bint = self.domain.holds_known()
        for turn in range(2):
            up: bint = self.branching.up == turn
            self.retreat(length)
            self.bound = max(parent, self.branching.child_bound[up])
            is_telling: bint = self.bound == parent and (up or self.orbits.size <= 1)
            self.origin = Origin(chosen.entity if is_telling else -1, up, chosen.distance[up])
            self.key = self.key_of(
                self.bound, max(parent + self.branching.expected_gain(chosen, up) - self.bound, 0.0) + rest
            )
            self.has_node = self.enter(up)
            is_lost = is_lost and not self.domain.holds_known()
            if not self.has_node:
                self.branching.observe(chosen.entity, up, 0.0, INFINITY)
            elif turn == 0:
                self.shelve()
        if is_lost:
            self.retreat(length)
            self.domain.audit(INFINITY, b"branching")
        self.plunged += 1
        best = self.heap.heap[0].bound if self.heap.count else self.bound
        if self.has_node and self.plunged > 2 and self.bound - best > 0.5 * (self.incumbent.cutoff - best):
            self.shelve()
            self.has_node = False
        return BRANCHED

    def enter(self, up: bint) -> cint:
        """True if the branch may be feasible."""
        for k in range(1, 0 if up else self.orbits.size):
            self.decide(Change(self.orbits.member[k], True, self.branching.chosen.low))
        for k in range(self.candidates.describe(cython.address(self.branching.chosen), up)):
            self.decide(self.candidates.changes[k])
        return not self.domain.infeasible

    def key_of(self, bound: float, degradation: float) -> float:
        """OSL's order: nodes better than the target first, each by its estimate."""
        scale = self.policy.degradation_scale
        if bound == -INFINITY:
            return self.length
        if scale == 0.0 and degradation > 0.0:
            # The scale that would have put the parent's estimate on the target.
            scale = max(self.policy.target - self.relaxation.objective, 0.0) / self.branching.degradation(
                self.policy.per_violation + 1e-9
            )
        return bound + scale * degradation + (1e6 * (1.0 + fabs(bound)) if bound >= self.policy.target else 0.0)
