"""The heuristics, and when each runs. Each has a share of the work, which grows with its successes."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from pivotry_engine.mip.heuristics.completion import Completion
from pivotry_engine.mip.heuristics.conflict_search import ConflictSearch
from pivotry_engine.mip.heuristics.diving import RULES, Diver
from pivotry_engine.mip.heuristics.feasibility_jump import FeasibilityJump
from pivotry_engine.mip.heuristics.fix_and_propagate import FixAndPropagate
from pivotry_engine.mip.heuristics.heuristic import Heuristic, Situation
from pivotry_engine.mip.heuristics.neighbourhoods import NEIGHBOURHOODS, NeighbourhoodSearch
from pivotry_engine.mip.heuristics.polishing import Polishing
from pivotry_engine.mip.heuristics.pump import Pump
from pivotry_engine.mip.heuristics.shifting import Shifting
from pivotry_engine.mip.node.stored_basis import packed_basis, restore_basis
from pivotry_engine.mip.node.work_limit import work_limit
from pivotry_engine.mip.shared.effort import Effort

CALL_WORK = 1e5
SUB_MIP_WORK = 4e7
"""The least that a sub-MIP is given."""
FREE_COMPLETIONS = 2e8
SLOW_LP = 1e8
"""A dive in such an LP does not get far, and a smaller program is the better way to a solution."""


@dataclass(frozen=True)
class _Dive:
    diver: Diver
    rule: int

    def run(self, work: float) -> None:
        self.diver.run(self.rule, work)


@dataclass
class _Entry:
    """Its shares are for while there is no solution, and for afterwards."""

    name: str
    heuristic: Heuristic
    effort: Effort
    shares: tuple[float, float]

    def due(self, has_solution: bool) -> float:
        """The search's work at which it has had no more than its share."""
        effort = self.effort
        luck = (1 + 3 * (effort.found > 0) / (1 + effort.failures)) / math.sqrt(1 + effort.failures / 5)
        return effort.work / (self.shares[has_solution] * luck) if self.shares[has_solution] else math.inf


def _work_after_cuts(lp_work: float) -> float:
    return 2e7 + lp_work / 2


class Heuristics:
    def __init__(self, situation: Situation, diver: Diver) -> None:
        self._situation, self._searcher, self._ledger = situation, situation.searcher, situation.ledger
        self._entries, self._polished = situation.program.linear.matrix.nnz + len(situation.program.integer), math.inf
        entry = self._entry
        self._jump = entry("feasibility jump", FeasibilityJump(situation), 0.03, 0.0)
        self._fixing = entry("fix and propagate", FixAndPropagate(situation), 0.03, 0.003)
        self._shifting = entry("shifting", Shifting(situation), 0.01, 0.003)
        self._conflicts = entry("conflict search", ConflictSearch(situation), 0.1, 0.01)
        self._pump = entry("feasibility pump", Pump(situation), 0.05, 0.0)
        self._polishing = entry("polishing", Polishing(situation), 0.0, 0.0)
        self._completion = entry("completion by tangents", Completion(situation), 0.3, 0.1)
        self._dives = [entry(f"dive by {name}", _Dive(diver, k), 0.03, 0.006) for k, name in enumerate(RULES)]
        self._near = [
            entry(
                name,
                NeighbourhoodSearch(situation, choose),
                0.15 * (name == "RENS"),
                0.04 if name == "RINS" else 0.015,
            )
            for name, choose in NEIGHBOURHOODS.items()
            if situation.solve_sub_mip
        ]
        self._from_root = [self._jump, self._fixing, self._shifting, self._conflicts, self._pump, *self._near]
        self._root_work = 0.0

    def _entry(self, name: str, heuristic: Heuristic, *shares: float) -> _Entry:
        return _Entry(name, heuristic, self._ledger.efforts.of_heuristic(name), (shares[0], shares[1]))

    @property
    def _has_solution(self) -> bool:
        return self._searcher.incumbent.cutoff < math.inf

    @property
    def next_due(self) -> float:
        """The searcher's work at which one wants the domain at the root."""
        if self._searcher.incumbent.cutoff < self._polished and self._searcher.incumbent.has_guide:
            return 0.0
        return min(map(self._due, self._from_root))

    def _due(self, entry: _Entry) -> float:
        return entry.due(self._has_solution) - self._ledger.efforts.earlier_work

    def look_at_relaxation(self) -> None:
        relaxation = self._searcher.relaxation
        self._situation.point, self._situation.slopes = relaxation.point(), relaxation.slopes()

    def before_relaxation(self) -> None:
        work = min(2e5 + 300 * self._entries, 1e8)
        if self._near or not self._has_solution:
            self._run(self._jump, work)
        self._until_solution([(self._fixing, work / 4), (self._fixing, work / 4)])

    def while_relaxation_is_slow(self, work: float) -> None:
        """Continuous columns would need that very LP."""
        if self._situation.program.integer.all():
            self._until_solution([(self._conflicts, work)])

    def after_relaxation(self, lp_work: float) -> None:
        """Before the cuts, while the LP is cheap: a solution may fix so much that they are better found later."""
        work = self._root_work = 1e7 + lp_work
        self._run(self._shifting, work / 10)
        self._run(self._fixing, work / 4)
        if lp_work > SLOW_LP:
            self._search_near()
        for dive in self._dives[:2]:
            self._run(dive, work if lp_work < SLOW_LP else work / 2)
        self._polish()

    def between_cuts(self) -> None:
        self._run(self._shifting, 1e6 + 20 * self._entries)

    def give_up_sub_mips(self) -> None:
        """Another thread runs them."""
        self._from_root, self._near = [entry for entry in self._from_root if entry not in self._near], []

    def dive_after_cuts(self) -> None:
        """After a restart, a dive must have earned its turn."""
        work = self._root_work = _work_after_cuts(self._searcher.work)
        self._run(self._shifting, work / 10)
        for dive in self._dives[1 : 4 if self._near and work < 3 * SLOW_LP else 2]:
            if not self._ledger.efforts.earlier_work or self._due(dive) <= self._searcher.work:
                self._run(dive, work * 0.3)

    def search_after_cuts(self) -> None:
        if self._near:
            work = self._root_work
            self._search_near(is_thorough=not self._ledger.efforts.earlier_work)
            self._until_solution([(self._conflicts, work), (self._jump, work), (self._pump, 2 * work)])

    def beside_leader(self, lp_work: float, dives: bool) -> None:
        """On a helper, at the leader's LP point: the sub-MIPs, and perhaps the dives that the leader tries last."""
        self._root_work = _work_after_cuts(lp_work)
        for dive in self._dives[2:] if dives else ():
            self._run(dive, self._root_work / 2)
        self._search_near()

    def at_node(self) -> float:
        """Returns the work at which it is next due."""
        self.look_at_relaxation()
        if self._due(dive := min(self._dives, key=self._due)) <= self._searcher.work:
            self._run(dive, 1e6 + 0.05 * self._total_work)
        return min(*map(self._due, self._dives), 1.1 * self._searcher.work)

    def between_plunges(self) -> None:
        """With the domain at the root."""
        self._polish()
        if min(map(self._due, self._from_root)) <= self._searcher.work:
            self.next_in_line()

    def next_in_line(self) -> bool:
        """With the domain at the root, runs the one that is due first. False if none is left to run."""
        entry = min(self._from_root, key=self._due)
        if is_due := self._due(entry) < math.inf and not self._situation.is_over:
            self._run(entry, self._sub_mip_work if entry in self._near else 5e6 + 0.02 * self._total_work)
        return is_due

    @property
    def _total_work(self) -> float:
        return self._ledger.efforts.earlier_work + self._searcher.work

    @property
    def _sub_mip_work(self) -> float:
        return SUB_MIP_WORK + self._root_work + 0.05 * self._total_work

    def _search_near(self, is_thorough: bool = True) -> None:
        """Around the LP's point, and then towards the best solution while that gains and is cheap."""
        if self._near:
            around, towards = self._near[:2]
            if is_thorough or self._due(around) <= self._searcher.work:
                self._run(around, self._sub_mip_work)
            self._polish()
            if is_thorough or not towards.effort.failures:
                limit = self._searcher.work + self._sub_mip_work
                while self._searcher.work < limit and self._run(towards, self._sub_mip_work):
                    self._polish()

    def _polish(self) -> None:
        incumbent = self._searcher.incumbent
        if incumbent.has_guide and incumbent.cutoff < self._polished:
            self._run(self._polishing, 1e7 + self._root_work)
            self._polished = incumbent.cutoff

    def _until_solution(self, turns: Iterable[tuple[_Entry, float]]) -> None:
        for entry, work in turns:
            if not self._has_solution:
                self._run(entry, work)

    def _run(self, entry: _Entry, work: float) -> bool:
        """True if it found a better solution. The domain and the LP's basis are left as they were."""
        searcher, ledger, domain = self._searcher, self._ledger, self._searcher.domain
        ledger.listen()
        began, solutions, depth = searcher.work, searcher.incumbent.solutions, domain.depth
        ledger.collect(searcher.relaxation)
        if self._situation.is_over:
            entry.effort.work += CALL_WORK
            return False
        basis = None if entry in self._dives else packed_basis(searcher.lp)
        with work_limit(searcher.relaxation, work), ledger.crediting(entry.name):
            entry.heuristic.run(work)
        if basis is not None:
            domain.return_to(depth)
            restore_basis(searcher.lp, basis)
        domain.work += CALL_WORK
        found = searcher.incumbent.solutions - solutions
        entry.effort.add(searcher.work - began, found)
        if entry is not self._completion and self._due(self._completion) <= searcher.work + FREE_COMPLETIONS:
            self._situation.near_miss = searcher.incumbent.take_near_miss()
            found += self._situation.near_miss is not None and self._run(self._completion, 1e7 + self._root_work)
        return found > 0
