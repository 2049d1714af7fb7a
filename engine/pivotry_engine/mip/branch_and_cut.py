"""One program from presolve to the end of its tree, with restarts and sub-MIPs."""

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from pivotry_engine.mip.heuristics.feasibility_jump import jump_to_feasibility
from pivotry_engine.mip.heuristics.sub_mips import SubMips
from pivotry_engine.mip.node.incumbent import Incumbent
from pivotry_engine.mip.node.relaxation import Relaxation
from pivotry_engine.mip.presolve.schedule import preprocess
from pivotry_engine.mip.shared.frame import Frame
from pivotry_engine.mip.shared.ledger import Ledger
from pivotry_engine.mip.shared.settings import Settings
from pivotry_engine.mip.symmetry.detection import find_symmetries
from pivotry_engine.mip.tree.node_loop import Search
from pivotry_engine.mip.tree.root import Root
from pivotry_engine.mip.tree.spill import OutOfSpaceError, Spill
from pivotry_engine.model import Floats
from pivotry_engine.presolve import Rules
from pivotry_engine.solving.unchecked_solution import LIMITS, Termination

NodeSolver = Callable[[Floats, Floats], tuple[Termination, float, Floats | None]]
"""Takes a node's bounds, and gives a termination, a bound and a point."""

LeafSolver = Callable[[Floats, Floats, Floats], float]
"""Takes a point of the model with whole integers, and bounds for its sets' members and its semicontinuous columns.
Offers the best point that shares those, and returns what is proved of them."""

SPELL = 2e7
"""The work between looks at the limits."""
MOST_RESTARTS = 4
RESTART_SHARE = 0.2
YOUNG_TREE = 2000
SUB_MIP_SETTINGS = Settings(depth=1, passes=1, cut_rounds=4, dive_share=0.02)
SUB_MIP_NODES = 500
SUB_MIP_WORK = 3e8
SYMMETRY_WORK = 2e7


@dataclass
class Ending:
    """OPTIMAL means that the tree is exhausted, whether or not it held a solution."""

    termination: Termination
    cause: str = ""
    point: Floats | None = None
    ray: Floats | None = None
    """When UNBOUNDED, in the terms of the program that was searched."""


class BranchAndCut:
    def __init__(
        self,
        ledger: Ledger,
        settings: Settings,
        rules: Rules | None,
        outside: NodeSolver | None = None,
        leaves: LeafSolver | None = None,
    ) -> None:
        self._leaves = leaves
        self._ledger, self._settings, self._rules, self._outside = ledger, settings, rules, outside
        self._is_main, self._restarts = not settings.depth, 0
        self.work, self._sub_mips = 0.0, SubMips(ledger, self._solve_sub_mip)

    def solve(self, frame: Frame) -> Ending:
        while isinstance(outcome := self._attempt(frame), Frame):
            frame, self._restarts = outcome, self._restarts + 1
            self._log("Many integers are fixed, so the search starts again")
        if self._is_main and outcome.termination is Termination.OPTIMAL:
            self._ledger.prove(math.inf)
        return outcome

    def _log(self, line: str) -> None:
        if self._is_main:
            self._ledger.monitor.log(line)

    def _discard(self, bound: float) -> None:
        if self._is_main:
            self._ledger.discard(self._frame.raised(bound))

    def _cutoff(self) -> float:
        return self._frame.cutoff(self._ledger.cutoff)

    def _attempt(self, given: Frame) -> Ending | Frame:
        ledger, settings = self._ledger, self._settings
        if (frame := preprocess(given, self._rules, settings, ledger.monitor)) is None:
            return Ending(Termination.OPTIMAL)
        self._frame, program = frame, frame.program
        rows, columns = program.linear.matrix.shape
        self._log(
            f"Presolve leaves {rows} constraints, {columns} variables ({program.integer.sum()} integer) and "
            f"{program.linear.matrix.nnz} nonzeros"
        )
        if not columns:
            return self._settle_only_point()
        if stop := ledger.monitor.stop_reason():
            return Ending(stop)
        root = Root(frame, settings, ledger)
        if root.is_solved and not self._outside:
            if self._is_main:
                ledger.prove(root.bound)
            first = root.objective
            if self._is_main and not self._restarts and settings.seeks_first_solution:
                self._seek_first_solution(root)
                if root.is_solved and self._should_restart(root, 0):
                    self.work += root.work
                    return root.tightened_frame()
            root.cut()
            if root.is_solved:
                sense = program.linear.sense
                self._log(
                    f"The relaxation gives {sense * first:.10g}, and with cuts {sense * root.objective:.10g}: "
                    f"{root.describe_cuts()}"
                )
        self.work += root.work
        if root.solution.termination is Termination.INFEASIBLE:
            return Ending(Termination.OPTIMAL)
        if root.solution.termination in LIMITS:
            return Ending(root.solution.termination)
        try:
            return self._search(root)
        finally:
            if self._is_main:
                ledger.find_bound = lambda: None

    def _settle_only_point(self) -> Ending:
        """Presolve has left no column."""
        ledger, nothing, bound = self._ledger, np.zeros(0), self._frame.program.linear.offset
        ledger.offer(self._frame.lift(nothing))
        if bound <= ledger.cutoff:
            bound = max(bound, self._settle_leaf(nothing, nothing)[0])
        self._discard(bound)
        return Ending((ledger.limit() if bound <= ledger.cutoff else None) or Termination.OPTIMAL)

    def _settle_leaf(self, lower: Floats, upper: Floats) -> tuple[float, float]:
        """Its bound, and the cutoff."""
        if self._leaves is None:
            return -math.inf, self._cutoff()
        frame = self._frame
        point, kept = frame.lift(np.clip(0.0, lower, upper)), frame.program.special != 0
        least, most = np.full(len(point), -np.inf), np.full(len(point), np.inf)
        least[frame.columns[kept]], most[frame.columns[kept]] = lower[kept], upper[kept]
        return self._leaves(point, least, most), self._cutoff()

    def _seek_first_solution(self, root: Root) -> None:
        """Before the cuts, while the LP is cheap: a solution may fix so much that they are better found later."""
        ledger, work = self._ledger, min(2e7, 1e6 + 300.0 * self._frame.program.linear.matrix.nnz)
        if (
            ledger.values is None
            and (point := jump_to_feasibility(root.model, root.point, work, ledger.options.seed or 0)) is not None
        ):
            ledger.offer(self._frame.lift(point), polish=True)
        search, relaxation, _ = self._new_search(root, root.bound)
        relaxation.take_iterations(ledger.iterations_left)
        search.dive_at_root(2, 2e7 + 2 * root.work)
        ledger.iterations += relaxation.take_iterations(0)
        root.solve_again()

    def _new_search(self, root: Root, bound: float) -> tuple[Search, Relaxation, Incumbent]:
        incumbent, monitor = (
            Incumbent(root.model, self._receive, self._settle_leaf, self._cutoff()),
            self._ledger.monitor,
        )
        is_open = self._settings.may_be_unbounded
        relaxation = Relaxation(root.simplex.core, root.domain, self._outside, monitor.stop_reason, is_open)
        return Search(relaxation, incumbent, self._settings, bound), relaxation, incumbent

    def _seek_symmetries(self, search: Search, root: Root) -> None:
        """Not with a nonlinear part, which the graph leaves out."""
        keeps_all = self._frame.known and not self._frame.known.is_unique
        if self._settings.symmetry and not keeps_all and self._is_main and root.is_solved and not self._outside:
            symmetries = find_symmetries(self._frame.program, SYMMETRY_WORK + root.work / 4)
            if len(symmetries):
                self._log(f"{len(symmetries)} symmetries will shorten the search")
                search.use_symmetries(symmetries)

    def _receive(self, point: Floats) -> float:
        self._ledger.offer(self._frame.lift(point))
        return self._cutoff()

    def _search(self, root: Root) -> Ending | Frame:
        ledger, settings = self._ledger, self._settings
        root_bound, has_point = -math.inf if self._outside else root.bound, root.is_solved and not self._outside
        search, relaxation, incumbent = self._new_search(root, root_bound)
        self._seek_symmetries(search, root)
        nodes_before, work_before = ledger.nodes, self.work - search.work()
        next_sub_mip, seen_cutoff = 0.0, math.inf

        def find_bound() -> None:
            ledger.nodes = nodes_before + search.nodes
            self._discard(relaxation.discarded)
            ledger.prove(self._frame.raised(min(search.least_bound(), spill.least_bound())))

        def count() -> None:
            ledger.iterations += relaxation.take_iterations(ledger.iterations_left)
            self.work = work_before + search.work()

        with closing(Spill(search.heap, ledger.options if self._is_main else type(ledger.options)())) as spill:
            if self._is_main:
                ledger.find_bound = find_bound
            count()
            if has_point and settings.seeks_first_solution:
                search.dive_at_root(2 if settings.depth else 4, 2e7 + root.work / 4)
                self._improve(root.point, None)
            while True:
                count()
                incumbent.cutoff = self._cutoff()
                if search.is_unbounded:
                    return Ending(Termination.UNBOUNDED, point=relaxation.point(), ray=relaxation.ray())
                is_due = self.work >= next_sub_mip and has_point and not search.halted
                if is_due and ledger.values is not None:
                    relaxed = relaxation.point() if search.nodes else root.point
                    self._improve(relaxed, ledger.values[self._frame.columns])
                    next_sub_mip = self._sub_mips.next_due
                    incumbent.cutoff = self._cutoff()
                if incumbent.cutoff < seen_cutoff:
                    seen_cutoff = incumbent.cutoff
                    search.return_to_root()
                    self._discard(search.heap.prune(seen_cutoff))
                    if has_point and search.heap.count and self._should_restart(root, search.nodes):
                        self._find_bound()
                        return root.tightened_frame()
                try:
                    self._discard(spill.balance(seen_cutoff))
                except OutOfSpaceError as error:
                    self._find_bound()
                    return Ending(Termination.OUT_OF_SPACE, cause=str(error))
                if ending := self._ending(search, spill, nodes_before):
                    self._find_bound()
                    return Ending(ending)
                search.run(SPELL, self._next_node_count(search.nodes + nodes_before) - nodes_before, spill.room)
                if self._is_main:
                    every = ledger.display_frequency
                    ledger.show(logged=bool(every and (search.nodes + nodes_before) % every == 0))

    def _find_bound(self) -> None:
        if self._is_main:
            self._ledger.find_bound()

    def _next_node_count(self, nodes: int) -> int:
        """At which the search must look in."""
        if not self._is_main:
            return self._ledger.nodes + SUB_MIP_NODES
        every, most = self._ledger.display_frequency, self._ledger.options.maxnodes
        return min(2**62 if most is None else most, nodes + every - nodes % every if every else 2**62)

    def _ending(self, search: Search, spill: Spill, nodes_before: int) -> Termination | None:
        if not (search.has_node or search.heap.count or spill.count):
            if spill.written:
                self._log(f"{spill.written} nodes were spilled to disk")
            return Termination.OPTIMAL
        most = self._ledger.options.maxnodes
        if self._is_main:
            is_spent = most is not None and nodes_before + search.nodes >= most
        else:
            is_spent = search.nodes >= SUB_MIP_NODES or self.work > SUB_MIP_WORK
        ending = self._ledger.limit() or (Termination.NODE_LIMIT if is_spent else None)
        if ending and spill.written:
            self._log(
                f"{spill.written} nodes were spilled to disk, and {spill.count} are there, in "
                f"{spill.size / 2**20:.1f} MB"
            )
        return ending

    def _improve(self, relaxed: Floats, best: Floats | None) -> None:
        if self._is_main and not self._ledger.limit() and not self._ledger.bound > self._cutoff():
            self._sub_mips.search_near(self._frame, relaxed, best)

    def _solve_sub_mip(self, frame: Frame) -> float:
        settings = replace(SUB_MIP_SETTINGS, preprocessing=self._settings.preprocessing)
        search = BranchAndCut(self._ledger, settings, Rules())
        search.solve(frame)
        return search.work

    def _should_restart(self, root: Root, nodes: int) -> bool:
        """Fixes what the root's reduced costs allow. A tree is given up only while it is young, and for more."""
        share = root.fix_by_reduced_costs()
        may_restart = self._rules and self._is_main and self._restarts < MOST_RESTARTS and nodes < YOUNG_TREE
        return bool(may_restart) and share >= RESTART_SHARE * (2 if nodes else 1) and not root.domain.is_infeasible()
