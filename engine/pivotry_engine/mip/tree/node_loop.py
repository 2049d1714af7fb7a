"""The node loop: plunge from the node with the best estimate, and shelve the siblings on the way."""

from typing import Any

import cython
from cython import Py_ssize_t, bint, longlong
from cython import int as cint
from cython.cimports.libc.math import INFINITY, fabs, floor
from cython.cimports.pivotry_engine.mip.branching.reliability import FORCED, PROBE_IN_TREE, PROBE_SATISFIED, REFUTED
from cython.cimports.pivotry_engine.mip.heuristics.diving import Diver
from cython.cimports.pivotry_engine.mip.node.domain import Bound, at_most, charge
from cython.cimports.pivotry_engine.mip.node.probing import fix_by_probing
from cython.cimports.pivotry_engine.mip.node.stored_basis import pack, packed_size, unpack
from cython.cimports.pivotry_engine.mip.symmetry.orbits import Orbits
from cython.cimports.pivotry_engine.mip.tree.idle_parts import IdleParts
from cython.cimports.pivotry_engine.mip.tree.node_loop import BRANCHED, CLOSED, HALTED, TIGHTENED, Policy
from cython.cimports.pivotry_engine.mip.tree.open_nodes import Node, NodeHeap, Origin, basis_of, words_of
from cython.cimports.pivotry_engine.mip.tree.path import Path
from cython.cimports.pivotry_engine.simplex.state import INFEASIBLE, OPTIMAL, STOPPED, UNBOUNDED

from pivotry_engine.mip.shared.settings import Settings
from pivotry_engine.mip.symmetry.orbitopes import Symmetry

FREE_PROBING_WORK = cython.declare(cython.double, 1e8)
PROBING_SHARE = cython.declare(cython.double, 0.4)
MOST_STEPS = cython.declare(cython.double, 1e8)
OLDEST_CUT = cython.declare(cint, 10)
# For the tangents at a node with fractions: how many rounds, and how deep one must cut.
NODE_ROUNDS = cython.declare(cint, 3)
NODE_DEPTH = cython.declare(cython.double, 1e-2)
# The same at a point with whole integers, before it has been offered and after.
MOST_ROUNDS = cython.declare(cint, 60)
SOLUTION_DEPTH = cython.declare(cython.double, 5e-8)
FINEST_DEPTH = cython.declare(cython.double, 1e-9)
MOST_BACKTRACKS = cython.declare(cint, 20)
# Of the gap, by which a plunge may fall behind the best node.
PLUNGE_SHARE = cython.declare(cython.double, 0.5)


class Search:
    """Whatever is closed leaves its bound with the domain, so a node that nothing settles caps the search's."""

    def __init__(self, diver: Diver, settings: Settings, root_bound: float) -> None:
        self.backtracks = self.nodes = 0
        self.has_probed_satisfied = False
        self.diver, self.branching, self.searcher = diver, diver.branching, diver.searcher
        self.candidates, self.history = self.branching.candidates, self.branching.history
        self.model, self.domain = self.searcher.model, self.searcher.domain
        self.relaxation, self.incumbent = self.searcher.relaxation, self.searcher.incumbent
        self.path, self.heap, self.idle_parts = Path(self.searcher), NodeHeap(), IdleParts(self.searcher)
        self.orbits = Orbits(self.domain, [])
        self.policy = Policy(
            settings.per_violation,
            settings.degradation_scale,
            settings.target_for(root_bound),
            settings.least_improvement,
            settings.supernodes,
            settings.only_satisfied,
            settings.least_fixed,
            settings.supernode_branches,
        )
        self.origin, self.bound, self.key, self.has_node = Origin(-1, False, 0.0), root_bound, root_bound, True
        self.cuts_due = self.heuristics_due = INFINITY

    def use_symmetries(self, symmetries: list[Symmetry]) -> None:
        self.orbits = Orbits(self.domain, symmetries)

    def use_pool(self, has_listed: Any) -> None:
        """`has_listed(bound)` says whether the pool has the node's counted values, in a solution as good as that."""
        self.has_listed = has_listed

    def use_cuts(self, separate: Any) -> None:
        """At a solved node, `separate(gain)` is given a branch's mean gain, and returns the work when it is due."""
        self.separate, self.cuts_due = separate, 0.0

    def use_heuristics(self, seek_solution: Any) -> None:
        """The same for `seek_solution()`."""
        self.seek_solution, self.heuristics_due = seek_solution, 0.0

    @property
    def is_plunging(self) -> bool:
        return bool(self.has_node or self.heap.siblings)

    def run(self, work: float, pause: float, node_limit: longlong, room: Py_ssize_t) -> None:
        """Returns after this much more work, between plunges once the work is `pause`, or if the caller is needed."""
        until = self.searcher.spent() + work
        self.incumbent.wants_attention = False
        with cython.nogil:
            while self.nodes < node_limit and (self.has_node or self.load()):
                self.process()
                if self.halted or self.is_unbounded or self.incumbent.wants_attention or self.heap.bytes > room:
                    break
                if self.searcher.spent() > (until if self.has_node or self.heap.siblings else min(until, pause)):
                    break

    def leave_root(self) -> None:
        """Another thread has the root, and this one waits for nodes."""
        self.has_node = False

    def least_bound(self) -> float:
        return min(self.heap.least_bound(), self.bound if self.has_node else INFINITY)

    def return_to_root(self) -> None:
        """So that the domain can take bounds that hold everywhere."""
        self.heap.end_plunge()
        if self.has_node:
            self.heap.push(self.store())
        self.path.retreat(0)
        self.searcher.propagate()
        self.has_node = False

    def load(self) -> cint:
        """False if no node in memory is left."""
        while (self.heap.count or self.heap.siblings) and not self.has_node:
            node = self.next_node()
            if node.bound > self.incumbent.cutoff:
                self.domain.discard(node.bound)
            elif self.path.follow(words_of(node), node.words):
                self.origin, self.bound, self.key, self.has_node = node.origin, node.bound, node.key, True
                unpack(self.searcher.lp, basis_of(node))
                self.searcher.lp.retire_cuts(OLDEST_CUT, 1 if self.searcher.lp.has_new_matrix else 10)
            self.heap.release(node)
        return self.has_node

    def next_node(self) -> cython.pointer[Node]:
        """A plunge that has met a dead end backs up to its last sibling, while that is good enough."""
        if self.heap.siblings and self.backtracks < MOST_BACKTRACKS:
            node = self.heap.sibling[self.heap.siblings - 1]
            if node.bound > self.incumbent.cutoff or self.may_plunge(node.bound):
                self.heap.siblings, self.backtracks = self.heap.siblings - 1, self.backtracks + 1
                return node
        self.heap.end_plunge()
        self.plunged = self.backtracks = 0
        return self.heap.pop()

    def may_plunge(self, bound: float) -> bint:
        """Unless the bound has fallen well behind."""
        best = self.heap.heap[0].bound if self.heap.count else bound
        best = min(best, self.heap.sibling[0].bound) if self.heap.siblings else best
        return not bound - best > PLUNGE_SHARE * (self.incumbent.cutoff - best)

    def store(self) -> cython.pointer[Node]:
        """The present path, with the present basis."""
        node = self.heap.create(self.path.decision, self.path.length, packed_size(self.searcher.lp))
        node.bound, node.key, node.origin = self.bound, self.key, self.origin
        pack(self.searcher.lp, basis_of(node))
        charge(self.domain, 3.0 * self.searcher.lp.state.variables + 300.0)
        return node

    def process(self) -> cint:
        self.nodes += 1
        self.tangent_rounds, self.finest_depth = 0, SOLUTION_DEPTH
        self.has_had_cuts = self.has_had_heuristics = self.nodes == 1
        outcome: cint = TIGHTENED
        if self.orbits.symmetries and self.path.length and self.searcher.propagate():
            self.fix_by_orbits()
        while outcome == TIGHTENED:
            if not self.searcher.propagate():
                outcome = CLOSED
            else:
                outcome = self.evaluate() if self.bound <= self.incumbent.cutoff else self.close()
        self.halted = outcome == HALTED
        self.has_node = outcome == HALTED or (outcome == BRANCHED and self.has_node)
        return 0

    def fix_by_orbits(self) -> cint:
        """From what the last decision has brought, while that takes a small share of the work."""
        first = self.path.trail_depth[self.path.length - 1]
        while (
            first < self.domain.depth and self.orbits.work < 0.1 * self.searcher.spent() and not self.domain.infeasible
        ):
            self.orbits.find_fixings(first, self.path.decision, self.path.length)
            first = self.domain.depth
            for k in range(self.orbits.fixings):
                if self.domain.least[self.orbits.fixing[k].side] < self.orbits.fixing[k].value:
                    self.path.extend(self.orbits.fixing[k])
        return 0

    def close(self) -> cint:
        self.domain.discard(self.bound)
        return CLOSED

    def evaluate(self) -> cint:
        before, outcome = self.bound, self.searcher.solve(1 << 40, True)
        self.observe_origin(outcome)
        if outcome in (INFEASIBLE, STOPPED):
            return CLOSED if outcome == INFEASIBLE else HALTED
        self.bound = max(self.bound, self.relaxation.bound)
        if outcome == OPTIMAL:
            self.searcher.lp.age_cuts()
            self.candidates.gather(self.relaxation.x)
            if self.searcher.tangents.count and self.add_tangents():
                return TIGHTENED
        elif outcome == UNBOUNDED:
            self.gather_along_ray()
        if outcome not in (OPTIMAL, UNBOUNDED) or not self.candidates.count:
            return self.take_solution() if outcome in (OPTIMAL, UNBOUNDED) else self.split_blindly()
        if outcome == UNBOUNDED or self.relaxation.is_external:
            self.branching.choose(False)
            return self.branch()
        if self.idle_parts.are_missed():
            return self.split_blindly()
        if self.nodes < 64 or self.nodes & 7 == 0:
            self.idle_parts.watch()
        self.diver.round_by_locks()
        if self.fix_by_reduced_costs() or (self.policy.supernodes and self.preprocess(before)) or self.call_for_help():
            return TIGHTENED
        return self.choose_and_branch()

    def add_tangents(self) -> cint:
        """True if the LP has changed. A point that could be a solution must come much nearer to its curves."""
        is_whole: bint = not self.candidates.count
        if self.tangent_rounds >= (MOST_ROUNDS if is_whole else NODE_ROUNDS):
            return False
        has_changed = self.searcher.tangents.separate(self.relaxation.x, self.finest_depth if is_whole else NODE_DEPTH)
        self.tangent_rounds += has_changed * (MOST_ROUNDS if self.searcher.tangents.is_stalled else 1)
        return has_changed

    def observe_origin(self, outcome: cint) -> None:
        """What the branching that made the node has gained."""
        entity, up, distance, self.origin.entity = self.origin.entity, self.origin.up, self.origin.distance, -1
        if entity < 0 or outcome not in (OPTIMAL, INFEASIBLE) or self.bound == -INFINITY:
            return
        objective = self.relaxation.objective
        if outcome == OPTIMAL or self.bound < objective < INFINITY:
            self.history.observe(entity, up, distance, min(objective, self.incumbent.cutoff) - self.bound)
        if outcome == INFEASIBLE:
            self.history.observe(entity, up, distance, INFINITY)

    def call_for_help(self) -> cint:
        """At the start of a plunge. True if cuts or a heuristic were due: then the node must be solved again."""
        if self.plunged:
            return False
        if not self.has_had_cuts and self.searcher.spent() >= self.cuts_due:
            self.has_had_cuts = True
            with cython.gil:
                self.cuts_due = self.separate(self.history.overall.gain / 2.0)
            return True
        if not self.has_had_heuristics and self.searcher.spent() >= self.heuristics_due:
            self.has_had_heuristics = True
            with cython.gil:
                self.heuristics_due = self.seek_solution()
            return True
        return False

    def choose_and_branch(self) -> cint:
        strategy = self.branching.strategy
        at_root: bint = self.nodes == 1
        if at_root and strategy & PROBE_SATISFIED and not self.has_probed_satisfied:
            self.has_probed_satisfied = True
            self.candidates.gather_unfixed(self.relaxation.x, True)
            self.branching.choose(True)
            return TIGHTENED
        affordable: bint = self.branching.probe_work < PROBING_SHARE * self.searcher.spent() + FREE_PROBING_WORK
        choice = self.branching.choose(affordable and (at_root or strategy & PROBE_IN_TREE))
        if choice == FORCED:
            self.orbits.find(self.branching.chosen.entity, self.path.decision, self.path.length)
            self.enter(self.branching.up, True)
            return TIGHTENED
        return CLOSED if choice == REFUTED else self.branch()

    def preprocess(self, before: float) -> cint:
        """A supernode. True if another pass is due; after the last, it branches implicitly, which is a dive."""
        depth = self.domain.depth
        fixed = fix_by_probing(self.domain, self.relaxation.x, self.policy.only_satisfied, 1e6)
        improved: bint = self.bound - before >= self.policy.least_improvement
        if fixed and (fixed >= self.policy.least_fixed or improved or self.domain.infeasible or not self.domain.level):
            return True
        self.domain.backtrack(depth)
        if self.plunged or not self.policy.supernode_branches:
            return False
        self.plunged = 1
        self.diver.dive(self.nodes, self.policy.supernode_branches, INFINITY)
        return True

    def fix_by_reduced_costs(self) -> cint:
        """True if the point no longer fits the domain. Otherwise the relaxation has taken the new bounds."""
        gap, x = self.incumbent.cutoff - self.relaxation.bound, self.relaxation.x
        if gap < 0.0:
            return True
        lower, upper = self.domain.lower, self.domain.upper
        for k in range(self.searcher.lp.discrete_count if gap < INFINITY else 0):
            column = self.searcher.lp.discrete[k]
            cost = self.relaxation.prover.slope[column]
            if fabs(cost) * min(upper[column] - lower[column], MOST_STEPS) > gap and self.model.integer[column]:
                steps = floor(gap / fabs(cost) + 1e-6)
                bound = (
                    at_most(column, lower[column] + steps) if cost > 0.0 else Bound(2 * column, upper[column] - steps)
                )
                beyond = self.relaxation.bound + fabs(cost) * (steps + 1.0)
                self.domain.deduce(bound, beyond, b"fixing by reduced costs")
        if not self.searcher.propagate():
            return True
        for k in range(self.domain.changed_count):
            column = self.domain.changed[k]
            if not lower[column] - 1e-9 <= x[column] <= upper[column] + 1e-9 and self.searcher.lp.place[column] >= 0:
                return True
        self.relaxation.take_bounds()
        return not self.relaxation.is_current

    def gather_along_ray(self) -> None:
        """Sets and switches must hold all along the ray, or it is only by breaking them that there is one."""
        self.candidates.gather(self.relaxation.x)
        if not self.candidates.count:
            for column in range(self.model.columns):
                moving: bint = fabs(self.relaxation.state.ray[column]) > 1e-9
                self.diver.rounded[column] = fabs(self.relaxation.x[column]) + moving
            for number in range(self.model.sets):
                self.candidates.add_set(number, self.diver.rounded, 1e-8)
            self.candidates.add_switches(self.relaxation.x, self.diver.rounded, 1e-8)

    def take_solution(self) -> cint:
        if self.relaxation.objective == -INFINITY:
            self.is_unbounded = True
            return CLOSED
        if self.candidates.is_leaky and self.idle_parts.are_away:
            return self.split_blindly()
        if self.candidates.is_leaky and not self.relaxation.is_external and self.relaxation.tighten_tolerance():
            return TIGHTENED
        before = self.incumbent.cutoff
        if not self.searcher.tangents.count:
            self.incumbent.offer(self.relaxation.x)
        elif self.approach_curves():
            return TIGHTENED
        if self.has_listed is not None and self.bound <= self.incumbent.cutoff and not self.candidates.is_leaky:
            return self.split_for_pool()
        is_settled_by_user: bint = self.candidates.tolerance > 1e-6 and self.incumbent.cutoff < before
        # If the node is still open, the point owed its objective to the tolerances.
        return self.close() if is_settled_by_user or self.bound > self.incumbent.cutoff else self.split_blindly()

    def approach_curves(self) -> cint:
        """Offers the point. True if the node is still open, and closer tangents may yet close it."""
        is_better: bint = self.incumbent.submit(self.relaxation.x)
        if self.bound > self.incumbent.cutoff or self.finest_depth < SOLUTION_DEPTH or self.has_listed is not None:
            return False
        self.tangent_rounds, self.finest_depth = 0, FINEST_DEPTH
        if is_better and self.searcher.tangents.touch(self.incumbent.guide, self.relaxation.x):
            return True
        self.relaxation.tighten_tolerance()
        return self.add_tangents()

    def split_for_pool(self) -> cint:
        """The node's best solution is known, and its others differ from that in a counted column."""
        if self.idle_parts.are_away:
            return self.split_blindly()
        self.candidates.gather_counted(self.relaxation.x)
        if not self.candidates.count:
            with cython.gil:
                is_listed: bint = self.has_listed(self.bound)
            return self.close() if is_listed else self.split_blindly()
        self.branching.choose(False)
        return self.branch()

    def split_blindly(self) -> cint:
        """A node with nothing left to split is solved in the model's own terms."""
        if self.idle_parts.are_away:
            with cython.gil:
                self.idle_parts.bring_back()
            return TIGHTENED
        self.candidates.gather_unfixed(self.relaxation.x, False)
        if not self.candidates.count:
            self.candidates.gather_open_sets()
        if self.candidates.count:
            self.branching.choose(False)
            return self.branch()
        if not self.relaxation.is_external:
            self.bound = max(self.bound, self.incumbent.settle_leaf())
        return self.close()

    def branch(self) -> cint:
        """Sets one child aside, and enters the other."""
        chosen, length, parent = cython.address(self.branching.chosen), self.path.length, self.bound
        rest = self.branching.degradation(self.policy.per_violation)
        rest -= min(self.history.expected_gain(chosen, False), self.history.expected_gain(chosen, True))
        self.orbits.find(chosen.entity, self.path.decision, length)
        is_lost: bint = self.domain.holds_known()
        for turn in range(2):
            up: bint = self.branching.up == turn
            self.path.retreat(length)
            self.bound = max(parent, self.branching.child_bound[up])
            is_telling: bint = self.bound == parent and (up or self.orbits.size <= 1)
            self.origin = Origin(chosen.entity if is_telling else -1, up, chosen.distance[up])
            self.key = self.key_of(
                self.bound, max(parent + self.history.expected_gain(chosen, up) - self.bound, 0.0) + rest
            )
            depth = self.domain.depth
            self.has_node = self.enter(up, False)
            is_lost = is_lost and not self.domain.holds_known()
            if not self.has_node:
                self.history.observe(chosen.entity, up, 0.0, INFINITY)
                continue
            self.history.observe_inferences(chosen.entity, up, self.domain.depth - depth)
            if turn == 0:
                self.heap.set_aside(self.store())
        if is_lost:
            self.path.retreat(length)
            self.domain.audit(INFINITY, b"branching")
        self.plunged += 1
        if self.has_node and self.plunged > 2 and not self.may_plunge(self.bound):
            self.heap.push(self.store())
            self.heap.end_plunge()
            self.has_node = False
        return BRANCHED

    def enter(self, up: bint, is_forced: bint) -> cint:
        """True if the branch may be feasible. One that is forced at the root holds for the whole search."""
        for k in range(1, 0 if up else self.orbits.size):
            self.path.extend(at_most(self.orbits.member[k], self.branching.chosen.low))
        for k in range(self.candidates.describe(cython.address(self.branching.chosen), up)):
            if is_forced and not self.path.length:
                self.domain.deduce(self.candidates.changes[k], self.domain.discarded, b"strong branching")
            else:
                self.path.extend(self.candidates.changes[k])
        return not self.domain.infeasible

    def key_of(self, bound: float, degradation: float) -> float:
        """OSL's order: nodes better than the target first, each by its estimate."""
        scale = self.policy.degradation_scale
        if bound == -INFINITY:
            return self.path.length
        if scale == 0.0 and degradation > 0.0:
            # The scale that would have put the parent's estimate on the target.
            scale = max(self.policy.target - self.relaxation.objective, 0.0) / self.branching.degradation(
                self.policy.per_violation + 1e-9
            )
        return bound + scale * degradation + (1e6 * (1.0 + fabs(bound)) if bound >= self.policy.target else 0.0)
