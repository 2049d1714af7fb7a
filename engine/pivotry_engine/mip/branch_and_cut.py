"""One program from presolve to the end of its tree, with restarts and independent parts."""

import math
from collections.abc import Callable, Generator
from contextlib import ExitStack, closing, nullcontext
from dataclasses import replace
from functools import partial

import numpy as np

from pivotry_engine.mip.helpers import Helpers
from pivotry_engine.mip.independent_parts import IndependentParts, split
from pivotry_engine.mip.presolve.schedule import preprocess
from pivotry_engine.mip.shared.dual_ascent import ascent_bound
from pivotry_engine.mip.shared.ending import Ending
from pivotry_engine.mip.shared.frame import Frame
from pivotry_engine.mip.shared.ledger import Ledger
from pivotry_engine.mip.shared.settings import Settings
from pivotry_engine.mip.shared.team import Team
from pivotry_engine.mip.sub_mips import SubMips
from pivotry_engine.mip.symmetry.detection import find_symmetries
from pivotry_engine.mip.symmetry.orbitopes import Symmetry
from pivotry_engine.mip.tree.assembly import Assembly, LeafSolver, NodeSolver, settle_leaf
from pivotry_engine.mip.tree.cut_rounds import CutRounds
from pivotry_engine.mip.tree.root import Root
from pivotry_engine.mip.tree.teamwork import Delegate, Report
from pivotry_engine.mip.tree.tree_search import RESTART_SHARE, TreeSearch
from pivotry_engine.options import Options
from pivotry_engine.presolve import Rules
from pivotry_engine.presolve.trivial_programs import has_crossed_bounds
from pivotry_engine.solving.linear_solver import LinearSolver
from pivotry_engine.solving.monitor import counted
from pivotry_engine.solving.unchecked_solution import Solution, Termination

MOST_RESTARTS = 6
SYMMETRY_WORK = 2e7
SET_UP_WORK, SET_UP_WORK_PER_ENTRY = 5e6, 300
"""What presolve and the assembly cost."""


def _set_up_work(frame: Frame) -> float:
    return SET_UP_WORK + SET_UP_WORK_PER_ENTRY * frame.program.linear.matrix.nnz


class BranchAndCut:
    def __init__(
        self,
        ledger: Ledger,
        settings: Settings,
        rules: Rules | None,
        solve_linear: LinearSolver | None = None,
        outside: NodeSolver | None = None,
        leaves: LeafSolver | None = None,
        delegate: Delegate | None = None,
    ) -> None:
        """`solve_linear` takes over a root LP that is slow. Without `delegate`, the search has one thread."""
        self._delegate, self._threads = delegate, settings.threads if delegate else 1
        self._sub_mips = SubMips(ledger, settings, BranchAndCut)
        self._ledger, self._settings, self._rules, self._log = ledger, settings, rules, ledger.monitor.log
        self._solve_linear, self._outside, self._leaves = solve_linear, outside, leaves
        self._restarts, self._may_split, self.work = 0, not settings.depth and settings.splits, 0.0
        self._most_work = math.inf

    def solve(self, frame: Frame, most_work: float = math.inf) -> Ending:
        self._most_work = most_work
        with closing(self.steps(frame)) as steps:
            try:
                while self.work <= most_work:
                    next(steps)
            except StopIteration as end:
                for line in self._ledger.efforts.table(self.work) if self._ledger.monitor.log_level > 1 else ():
                    self._log(line, 2)
                return end.value
        return Ending(Termination.NODE_LIMIT)

    def steps(self, frame: Frame) -> Generator[None, None, Ending]:
        """Yields now and then, with `work` up to date."""
        if not (self._outside or self._settings.depth or has_crossed_bounds(frame.program.linear)):
            self._ledger.prove(ascent_bound(frame.program))
        while isinstance(outcome := (yield from self._attempt(frame)), Frame):
            frame, self._restarts = outcome, self._restarts + 1
            self._log("Many integers are fixed, so the search starts again")
        if outcome.termination is Termination.OPTIMAL:
            self._ledger.prove(math.inf)
        return outcome

    def _attempt(self, given: Frame) -> Generator[None, None, Ending | Frame]:
        ledger, settings = self._ledger, self._settings
        self.work += _set_up_work(given)
        if (frame := preprocess(given, self._rules, settings, ledger.monitor)) is None:
            return Ending(Termination.OPTIMAL)
        program = frame.program
        rows, columns = program.linear.matrix.shape
        self._log(
            f"Presolve leaves {counted(rows, 'constraint')}, {counted(columns, 'variable')} "
            f"({program.integer.sum()} integer) and {counted(program.linear.matrix.nnz, 'nonzero')}"
        )
        if not columns:
            return self._settle_only_point(frame)
        if stop := ledger.monitor.stop_reason():
            return Ending(stop)
        solve_sub_mip, work_left = None if settings.depth else self._sub_mips.solve, self._most_work - self.work
        assembly = Assembly(frame, settings, ledger, self._outside, self._leaves, solve_sub_mip, work_left)
        work_before = self.work
        with closing(self._search(assembly)) as steps:
            try:
                while True:
                    next(steps)
                    self.work = work_before + assembly.searcher.work
                    yield
            except StopIteration as end:
                return end.value
            finally:
                self.work = work_before + assembly.searcher.work
                assembly.prove(-math.inf)
                assembly.account()

    def _settle_only_point(self, frame: Frame) -> Ending:
        """Presolve has left no column."""
        ledger, nothing, bound = self._ledger, np.zeros(0), frame.program.linear.offset
        if bound <= ledger.ceiling or ledger.values is not None:
            with ledger.crediting("presolve"):
                ledger.offer(frame.lift(nothing))
        if bound <= ledger.cutoff:
            bound = max(bound, settle_leaf(frame, self._leaves, nothing, nothing))
        ledger.discard(frame.raised(bound))
        return Ending((ledger.limit() if bound <= ledger.cutoff else None) or Termination.OPTIMAL)

    def _search(self, assembly: Assembly) -> Generator[None, None, Ending | Frame]:
        root, helpers = Root(assembly), None
        if self._delegate and self._threads > 1:
            helpers = Helpers(assembly, self._sub_mips, _set_up_work(assembly.frame), self._delegate, BranchAndCut)
        self._relax(assembly, root, helpers)
        if root.is_solved and (ending := (yield from self._search_parts(assembly, root))):
            return ending
        with helpers.scouting(root) if helpers else nullcontext():
            outcome = yield from self._search_root(assembly, root, helpers)
        if not isinstance(outcome, list):
            return outcome
        if outcome:
            self._log(f"{len(outcome)} symmetries will shorten the search")
        with Team[Report](self._threads, self._ledger) as team:
            seat = helpers.lead(team, root, outcome) if helpers and root.is_solved else None
            ending = yield from TreeSearch(assembly, root, outcome, self._may_restart, seat).steps()
        return ending or root.tightened_frame(not outcome)

    def _relax(self, assembly: Assembly, root: Root, helpers: Helpers | None) -> None:
        """The heuristics that need no LP, and the first LP."""
        with ExitStack() as stack:
            by_route: Callable[[], Solution] | None = None
            if self._solve_linear:
                options = Options(seed=self._ledger.options.seed or 0)
                route = partial(self._solve_linear, assembly.frame.program.linear, options)
                quiet = self._ledger.monitor.watching_only()
                by_route = stack.enter_context(helpers.racing(route)) if helpers else partial(route, quiet)
            if self._settings.seeks_first_solution and assembly.is_linear and not self._restarts:
                assembly.heuristics.before_relaxation()
            root.solve_first(by_route)

    def _search_root(
        self, assembly: Assembly, root: Root, helpers: Helpers | None
    ) -> Generator[None, None, Ending | Frame | list[Symmetry]]:
        """An ending, a frame to start again with, or the symmetries with which to search the tree."""
        symmetries = list[Symmetry]()
        seeks_solution = self._settings.seeks_first_solution and assembly.is_linear
        if root.is_solved and seeks_solution and not self._restarts:
            assembly.heuristics.after_relaxation(root.lp_work)
            if self._should_restart(assembly, root):
                return root.tightened_frame(False)
        yield
        if root.is_solved:
            yield from self._cut(assembly, root)
        if root.is_solved and seeks_solution:
            for step in (assembly.heuristics.dive_after_cuts, assembly.heuristics.search_after_cuts):
                if helpers:
                    helpers.take_sub_mips()
                step()
            self._ledger.listen()
        if root.is_solved:
            should_restart = self._should_restart(assembly, root)
            symmetries = self._find_symmetries(assembly) if root.is_solved else []
            if should_restart:
                return root.tightened_frame(not symmetries)
        if root.termination is Termination.INFEASIBLE:
            return Ending(Termination.OPTIMAL)
        return Ending(limit) if (limit := self._ledger.limit()) else symmetries

    def _cut(self, assembly: Assembly, root: Root) -> Generator[None, None, None]:
        first, sense = root.objective, assembly.frame.program.linear.sense
        yield from CutRounds(assembly, root).steps()
        if self._ledger.monitor.is_heard:
            self._log(
                f"The relaxation gives {sense * first:.10g}, and with cuts {sense * root.objective:.10g}: "
                f"{assembly.separation.describe()}"
            )

    def _search_parts(self, assembly: Assembly, root: Root) -> Generator[None, None, Ending | None]:
        """None if the program is of one piece, or its pieces have not settled it."""
        if not (self._may_split and self._rules and len(pieces := split(assembly.frame, root.is_fractional)) > 1):
            return None
        self._log(f"The program falls into {len(pieces)} independent parts, which are searched side by side")
        self._may_split, settings = False, replace(self._settings, splits=False, target=None)

        def new_search(ledger: Ledger, delegate: Delegate | None) -> BranchAndCut:
            return BranchAndCut(ledger, settings, self._rules, self._solve_linear, delegate=self._delegate and delegate)

        search = IndependentParts(assembly, pieces, new_search)
        ending = yield from search.steps()
        if ending is None:
            root.solve()
        return ending

    def _find_symmetries(self, assembly: Assembly) -> list[Symmetry]:
        known = assembly.frame.known
        if not self._settings.symmetry or (known and not known.is_unique):
            return []
        work = SYMMETRY_WORK + assembly.searcher.work / 30
        return find_symmetries(assembly.frame.program, work, self._ledger.monitor.stop_reason)

    @property
    def _may_restart(self) -> bool:
        return bool(self._rules) and self._restarts < (1 if self._settings.depth else MOST_RESTARTS)

    def _should_restart(self, assembly: Assembly, root: Root) -> bool:
        """Fixes what the cutoff allows, and leaves the root solved if it can be."""
        root.use_cutoff()
        root.solve()
        return (
            self._may_restart
            and root.is_solved
            and bool(root.is_fractional.any())
            and root.fixed_share() >= RESTART_SHARE
        )
