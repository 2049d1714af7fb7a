"""What the spare threads of a search do: they race for its first LP, scout for solutions, and share the tree."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from pivotry_engine.mip.shared.exchange import WorkClock
from pivotry_engine.mip.shared.frame import Frame
from pivotry_engine.mip.shared.ledger import Found, Ledger
from pivotry_engine.mip.shared.settings import Settings
from pivotry_engine.mip.shared.team import Team
from pivotry_engine.mip.sub_mips import NewSearch, SubMips
from pivotry_engine.mip.symmetry.orbitopes import Symmetry
from pivotry_engine.mip.tree.assembly import Assembly, LeafSolver
from pivotry_engine.mip.tree.root import Root
from pivotry_engine.mip.tree.teamwork import Delegate, Report, Seat, first_report
from pivotry_engine.mip.tree.tree_search import TreeSearch
from pivotry_engine.solving.monitor import Monitor
from pivotry_engine.solving.unchecked_solution import Solution

SMALLEST_SCOUTED = 3000
"""Nonzeros. A smaller root is over before another thread has found anything."""
LONG_ROOT = 1e8
"""Work, beside which a helper's set-up is nothing."""
SCOUTS_LAG = 0.25
"""Of the work since the scouts set out. Solutions are heard this much later, so that a thread seldom has to wait."""
SET_UP_SHARE = 1 / 3
"""Of the leader's set-up, which includes presolve."""


def _drive(clock: WorkClock, assembly: Assembly, sub_mips: SubMips) -> None:
    """In this order, a sub-MIP that ends between the two readings is not counted twice."""
    clock.counted = lambda: assembly.searcher.work + sub_mips.running_work


def _share_solutions(team: Team[Found], number: int, assembly: Assembly, began: float) -> None:
    ledger, clock = assembly.ledger, team.exchange.clocks[number]
    others = [other for other in range(team.size) if other != number]

    def tell(found: Found) -> None:
        team.exchange.post(number, found, others)

    def listen() -> None:
        ledger.on_better = lambda _: None
        for found in team.read(number, clock.now - SCOUTS_LAG * (clock.now - began) - 1):
            assembly.adopt(found)
        ledger.on_better = tell

    ledger.on_better, ledger.listen = tell, listen


class _Helper:
    def __init__(self, ledger: Ledger, leaves: LeafSolver | None, settings: Settings, new_search: NewSearch) -> None:
        self.ledger, self._leaves, self._settings = ledger, leaves, settings
        self._sub_mips = SubMips(ledger, settings, new_search)

    def scout(self, frame: Frame, team: Team[Found], number: int, began: float, lp_work: float) -> None:
        """Runs heuristics with its own seed. Dives do not depend on that, so the first scout alone tries them."""
        assembly, root = self._assemble(frame, team.exchange.clocks[number])
        _share_solutions(team, number, assembly, began)
        if root.is_solved:
            assembly.heuristics.beside_leader(lp_work, dives=number == 1)
        while root.is_solved and assembly.heuristics.next_in_line():
            root.use_cutoff()
            root.solve()

    def search(self, frame: Frame, symmetries: list[Symmetry], seat: Seat, root_work: float | None) -> None:
        """With the work of the leader's root, it first runs the heuristics that the leader has left out there."""
        team, number = seat.team, seat.number
        assembly, root = self._assemble(frame, team.exchange.clocks[number])
        if root_work is not None and root.is_solved:
            others = [other for other in range(team.size) if other != number]
            self.ledger.on_better = lambda found: team.exchange.post(
                number, first_report(number, team.size, found), others
            )
            assembly.heuristics.beside_leader(root_work, dives=False)
            self.ledger.on_better = lambda _: None
            root.solve()
        for _ in TreeSearch(assembly, root, symmetries, False, seat).steps():
            pass

    def _assemble(self, frame: Frame, clock: WorkClock) -> tuple[Assembly, Root]:
        assembly = Assembly(frame, self._settings, self.ledger, None, self._leaves, self._sub_mips.solve)
        _drive(clock, assembly, self._sub_mips)
        root = Root(assembly)
        root.solve_first()
        return assembly, root


class Helpers:
    """The leader's side, for one `assembly` of its own, which took that much work to set up."""

    def __init__(
        self, assembly: Assembly, sub_mips: SubMips, set_up_work: float, delegate: Delegate, new_search: NewSearch
    ) -> None:
        self._assembly, self._sub_mips, self._delegate, self._new_search = assembly, sub_mips, delegate, new_search
        self._set_up_work, self._have_sub_mips = SET_UP_SHARE * set_up_work, False

    @contextmanager
    def racing(self, route: Callable[[Monitor], Solution]) -> Iterator[Callable[[], Solution]]:
        """Starts the first LP's route at once, and gives the function that waits for it.

        The leader's simplex wins if it ends within the work that it is allowed, so no clock picks the winner.
        """
        is_over = threading.Event()
        monitor = self._assembly.ledger.monitor.watching_only().stopped_also_by(is_over)
        with ThreadPoolExecutor(1) as pool:
            try:
                is_worthwhile = self._is_large and not self._assembly.frame.basis
                yield pool.submit(route, monitor).result if is_worthwhile else partial(route, monitor)
            finally:
                is_over.set()

    @contextmanager
    def scouting(self, root: Root) -> Iterator[None]:
        """The scouts begin with the basis of the leader's first LP."""
        assembly, ledger = self._assembly, self._assembly.ledger
        with Team[Found](assembly.settings.threads, ledger) as team:
            if self._is_large and root.is_solved and assembly.settings.seeks_first_solution:
                frame, began = replace(root.tightened_frame(False), known=None), self._start_clock(team).now
                _share_solutions(team, 0, assembly, began)
                for number in range(1, team.size):
                    scout = self._helper(team.monitor, number)
                    job = partial(scout.scout, frame, team, number, began, root.lp_work)
                    team.start(number, scout.ledger, began + self._set_up_work, job)
            try:
                yield
            finally:
                ledger.on_better, ledger.listen = lambda _: None, lambda: None

    def take_sub_mips(self) -> None:
        """After the cuts. Once there is a solution, the leader does better to begin the tree."""
        if self._assembly.ledger.best and (self._is_large or self._assembly.searcher.work > LONG_ROOT):
            self._assembly.heuristics.give_up_sub_mips()
            self._have_sub_mips = True

    def lead(self, team: Team[Report], root: Root, symmetries: list[Symmetry]) -> Seat:
        """The helpers begin with the root's bounds, basis and cuts, once the tree has proved worth their while."""
        frame, clock = root.tightened_frame(True), self._start_clock(team)

        def start_helpers() -> None:
            self._assembly.ledger.monitor.log(f"{team.size} threads search the tree")
            for number in range(1, team.size):
                helper = self._helper(team.monitor, number)
                root_work = clock.now if self._have_sub_mips and number == 1 else None
                job = partial(helper.search, frame, symmetries, Seat(team, number), root_work)
                team.start(number, helper.ledger, clock.now + self._set_up_work, job)

        if not self._have_sub_mips:
            return Seat(team, 0, start_helpers)
        start_helpers()
        return Seat(team, 0)

    @property
    def _is_large(self) -> bool:
        return self._assembly.frame.program.linear.matrix.nnz >= SMALLEST_SCOUTED

    def _start_clock(self, team: Team[Found] | Team[Report]) -> WorkClock:
        clock = team.exchange.clocks[0]
        clock.offset = 0.0
        _drive(clock, self._assembly, self._sub_mips)
        return clock

    def _helper(self, monitor: Monitor, number: int) -> _Helper:
        ledger, leaves = self._delegate(monitor, number)
        ledger.follow(self._assembly.ledger, self._assembly.searcher.work)
        return _Helper(ledger, leaves, self._assembly.settings, self._new_search)
