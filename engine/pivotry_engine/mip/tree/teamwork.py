"""One thread's dealings with the others that search its tree.

Each has open nodes of its own. After a spell of work it reads the others' reports, gives some of its best nodes to one
that has none or only worse, and reports in turn. A node counts towards its giver's bound until its taker reports it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from pivotry_engine.mip.shared.ending import Ending
from pivotry_engine.mip.shared.ledger import Found, Ledger
from pivotry_engine.mip.shared.team import Team
from pivotry_engine.mip.tree.assembly import Assembly, LeafSolver
from pivotry_engine.mip.tree.lessons import Lesson, Lessons
from pivotry_engine.mip.tree.node_loop import Search
from pivotry_engine.mip.tree.open_bound import OpenBound
from pivotry_engine.mip.tree.spill import Spill
from pivotry_engine.options import Options
from pivotry_engine.solving.monitor import Monitor

SPELL = 1e7
LEAST_LAG, MOST_LAG, IDLE_LAG = 1.5, 10, 0.1
"""How many spells behind its own work a thread reads. With a longer lag it waits less, and hears of a need later."""
NODES_PER_LAG = 10
LAG_SHARE = 0.05
"""Of the tree's work so far: the longest lag, where that is more than MOST_LAG."""
IDLE_STEP = 1 / 8
"""A thread without nodes moves its clock on by this share of its wait so far, and so wakes ever less often."""
MOST_GIVEN = 8
"""Where nodes are cheap, a thread that is running out gets as many more as it can search in a spell."""
NODES_BETWEEN_TRADES = 30
"""A node that changes hands loses its basis, so a thread that has work is given better only now and then."""


Delegate = Callable[[Monitor, int], tuple[Ledger, LeafSolver | None]]
"""Makes the ledger and the leaf solver of the thread with that number."""


def helpers_options(options: Options, number: int) -> Options:
    """Each thread has its own seed. The leader alone counts the solutions."""
    return options.model_copy(update={"seed": ((options.seed or 0) + 7919 * number) % 2**31, "maxsols": None})


@dataclass(frozen=True, eq=False)
class Gift:
    nodes: bytes
    count: int
    bound: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Report:
    sender: int
    takes_nodes: bool = False
    """Not while it sets up, or runs the root's heuristics."""
    open_nodes: int = 0
    best_key: float = math.inf
    bound: float = math.inf
    """Of its open nodes, and of its gifts that are on their way."""
    discarded: float = math.inf
    nodes: int = 0
    iterations: int = 0
    spilled: int = 0
    given: tuple[int, ...]
    taken: tuple[int, ...]
    """The gifts so far, by the other thread."""
    gifts: dict[int, Gift] = field(default_factory=dict)
    found: Found | None = None
    lesson: Lesson | None = None
    ending: Ending | None = None
    """One that ends the whole search."""


def first_report(sender: int, threads: int, found: Found | None = None) -> Report:
    return Report(sender=sender, given=(0,) * threads, taken=(0,) * threads, found=found)


@dataclass(frozen=True)
class Seat:
    """A thread's place in a team. The leader's has the function that starts the others."""

    team: Team[Report]
    number: int
    start_helpers: Callable[[], None] | None = None


class Teamwork:
    def __init__(self, seat: Seat, assembly: Assembly, search: Search, spill: Spill, own_bound: OpenBound) -> None:
        self._team, self._number, self._start_helpers = seat.team, seat.number, seat.start_helpers
        self._assembly, self._ledger, self._search, self._spill = assembly, assembly.ledger, search, spill
        self._clock, size = seat.team.exchange.clocks[seat.number], seat.team.size
        self._others = [(seat.number + step) % size for step in range(1, size)]
        self._latest = {other: first_report(other, size) for other in self._others}
        self._given: list[list[float]] = [[] for _ in range(size)]
        """By taker, the bound of each gift."""
        self._taken, self._lessons = [0] * size, Lessons(assembly, search.return_to_root)
        self._told, self._began, self._next_trade, self._is_known_idle = self._ledger.best, self._clock.now, 0, False
        self._own_bound, self._idle_work, self._first_work = own_bound, 0.0, assembly.searcher.work
        self.ending: Ending | None = None
        """Another thread's."""

    @property
    def nodes(self) -> int:
        """The others'."""
        return sum(report.nodes for report in self._latest.values())

    @property
    def spilled(self) -> int:
        return sum(report.spilled for report in self._latest.values())

    @property
    def bound(self) -> float:
        """Of all that is open but not with this thread."""
        return min(self._bound_of_gifts, *(report.bound for report in self._latest.values()))

    @property
    def others_are_done(self) -> bool:
        """Only the leader is told so. No other has a node, and none is on its way."""
        reports = [self._report(), *self._latest.values()]
        are_settled = all(
            giver.given[taker.sender] == taker.taken[giver.sender] for giver in reports for taker in reports
        )
        return not self._number and are_settled and not any(report.open_nodes for report in self._latest.values())

    def confer(self) -> None:
        """Between spells."""
        if self._start_helpers:
            if not self._open_nodes or self._clock.now < self._began + SPELL:
                return
            self._start_helpers()
            self._start_helpers = None
        if self._open_nodes:
            self._idle_work = 0.0
        else:
            step = max(SPELL / 4, IDLE_STEP * self._idle_work)
            self._clock.offset += step
            self._idle_work += step
        for report in self._team.read(self._number, self._clock.now - self._lag):
            self._absorb(report)
        if self._open_nodes or not self._is_known_idle:
            self.report()

    def report(self, ending: Ending | None = None) -> None:
        gifts, best = {} if ending else self._give(), self._ledger.best
        self._assembly.prove(-math.inf)
        report = replace(
            self._report(),
            takes_nodes=True,
            open_nodes=self._open_nodes,
            best_key=self._search.heap.best_key(),
            bound=min(self._own_bound.value, self._bound_of_gifts),
            discarded=self._ledger.discarded,
            nodes=self._search.nodes,
            iterations=self._ledger.iterations,
            spilled=self._spill.written,
            gifts=gifts,
            found=best if best is not self._told else None,
            lesson=self._lessons.tell(self._ledger.discarded),
            ending=ending,
        )
        self._told, self._is_known_idle = best, not self._open_nodes and report.bound == math.inf
        self._team.exchange.post(self._number, report, self._others)

    def _report(self) -> Report:
        return Report(sender=self._number, given=tuple(map(len, self._given)), taken=tuple(self._taken))

    @property
    def _open_nodes(self) -> int:
        search = self._search
        return search.has_node + search.heap.siblings + search.heap.count + self._spill.count

    @property
    def _work_per_node(self) -> float:
        return (self._assembly.searcher.work - self._first_work + SPELL) / (self._search.nodes + 1)

    @property
    def _lag(self) -> float:
        """In work. No thread should run out of nodes before its need is heard."""
        if not self._open_nodes:
            return IDLE_LAG * SPELL
        fewest = min(self._open_nodes, *(report.open_nodes for report in self._latest.values()))
        reserve = fewest * max(SPELL / NODES_PER_LAG, self._work_per_node)
        return min(max(reserve, LEAST_LAG * SPELL), max(MOST_LAG * SPELL, LAG_SHARE * (self._clock.now - self._began)))

    def _on_their_way(self, taker: int) -> list[float]:
        return self._given[taker][self._latest[taker].taken[self._number] :]

    @property
    def _bound_of_gifts(self) -> float:
        return min((bound for taker in self._others for bound in self._on_their_way(taker)), default=math.inf)

    def _absorb(self, report: Report) -> None:
        before, self._latest[report.sender] = self._latest[report.sender], report
        self._ledger.discard(report.discarded)
        if not self._number:
            self._ledger.iterations += report.iterations - before.iterations
            self.ending = self.ending or report.ending
        if gift := report.gifts.get(self._number):
            self._search.heap.take_gift(gift.nodes, gift.count)
            self._taken[report.sender] += 1
            self._own_bound.include(gift.bound)
            self._is_known_idle = False
        if report.found:
            is_told = self._told is self._ledger.best
            self._assembly.adopt(report.found)
            self._told = self._ledger.best if is_told or self._ledger.best is report.found else self._told
        if report.lesson:
            self._lessons.learn(report.lesson)

    def _give(self) -> dict[int, Gift]:
        """Half of its surplus to each that is running out; and in turn to one that has only worse nodes."""
        heap, gifts = self._search.heap, {}
        may_trade, per_spell = self._search.nodes >= self._next_trade, int(SPELL / self._work_per_node)
        for taker in self._others:
            theirs, spare = self._latest[taker], heap.count + heap.siblings
            if not theirs.takes_nodes or self._on_their_way(taker):
                continue
            surplus = (spare + self._search.has_node - theirs.open_nodes) // 2
            if theirs.open_nodes <= 2 + per_spell and surplus > theirs.open_nodes // 3:
                gift = Gift(*heap.give(min(surplus, MOST_GIVEN + per_spell), math.inf, True))
            elif may_trade and heap.count > 2:
                gift, may_trade = Gift(*heap.give(min(heap.count // 2, MOST_GIVEN), theirs.best_key, False)), False
                self._next_trade = self._search.nodes + NODES_BETWEEN_TRADES * gift.count
            else:
                continue
            if gift.count:
                gifts[taker] = gift
                self._given[taker].append(gift.bound)
        self._others = [*self._others[1:], self._others[0]]
        return gifts
