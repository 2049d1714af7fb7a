"""The separators, and when each runs: at the root while it yields, and in the tree for a share of the work."""

import math
from collections import Counter
from dataclasses import dataclass

from pivotry_engine.mip.cuts.aggregation import Aggregation
from pivotry_engine.mip.cuts.chains import Chains
from pivotry_engine.mip.cuts.cut_sets import CutSets
from pivotry_engine.mip.cuts.flow_paths import FlowPaths
from pivotry_engine.mip.cuts.implied_bounds import ImpliedBounds
from pivotry_engine.mip.cuts.inflows import Inflows
from pivotry_engine.mip.cuts.modular import ModularCuts
from pivotry_engine.mip.cuts.network_rows import NetworkRows
from pivotry_engine.mip.cuts.selection import Selection
from pivotry_engine.mip.cuts.shared_capacities import SharedCapacities
from pivotry_engine.mip.cuts.sheet import KINDS, Separator, Sheet
from pivotry_engine.mip.cuts.tableau import TableauRows
from pivotry_engine.mip.cuts.violated_cliques import ViolatedCliques
from pivotry_engine.mip.node.conflict_graph import ConflictGraph
from pivotry_engine.mip.node.probing import Prober
from pivotry_engine.mip.node.searcher import Searcher
from pivotry_engine.mip.shared.effort import Effort, Efforts
from pivotry_engine.mip.shared.settings import Settings
from pivotry_engine.mip.shared.tables import Tables
from pivotry_engine.solving.unchecked_solution import Termination

LEAST_WORK, WORK_PER_ENTRY, MOST_WORK = 1.5e6, 300, 2e7
"""For one separator in a round at the root. In the tree it gets a tenth."""
TREE_SHARES = (0.01, 0.3)
"""Of the work, for the cuts in the tree and their LPs: while they gain nothing, and at most."""


@dataclass
class _Turn:
    """A separator whose cuts were not used sits out ever more rounds, and gets less work in the next."""

    separator: Separator
    effort: Effort
    failures: int = 0
    rounds_to_wait: int = 0


class Separation:
    def __init__(self, searcher: Searcher, tables: Tables, settings: Settings, efforts: Efforts) -> None:
        self._searcher, self._tables, self._settings = searcher, tables, settings
        self._sheet = sheet = Sheet(searcher.relaxation, tables.implications)
        self._selection, aggregation, inflows = Selection(searcher.relaxation), Aggregation(sheet), Inflows(sheet)
        self._prober = Prober(searcher.domain, searcher.rows, searcher.conflicts, tables.implications)
        network = NetworkRows(tables.model)
        graph = ConflictGraph(searcher.domain, tables.cliques, tables.implications)
        by_probing: dict[str, Separator] = {
            "implied bounds": ImpliedBounds(sheet),
            "cliques": ViolatedCliques(sheet, graph),
        }
        separators: dict[str, Separator] = (by_probing if settings.preprocessing else {}) | {
            "cut sets": CutSets(aggregation, inflows, network),
            "shared capacities": SharedCapacities(aggregation, network),
            "chains of rows": Chains(aggregation),
            "flow paths": FlowPaths(aggregation, inflows),
            "tableau rows": TableauRows(aggregation),
            "mod-k sums": ModularCuts(aggregation),
        }
        self._turns = [_Turn(each, efforts.of_separator(name)) for name, each in separators.items()]
        self._in_tree = efforts.of_separator("all, with LPs, in the tree")
        rows, columns = tables.model.program.linear.matrix.shape
        self._entries = tables.model.program.linear.matrix.nnz
        self._most = tables.most_cuts if settings.cut_multiple is None else int(settings.cut_multiple * rows)
        self._most_at_once, self._short, self._long = 100 + rows // 2, 25 + columns // 10, 100 + columns // 6
        self._work_in_tree = self._fresh_work = self._gain = 0.0
        self._visits = 0

    @property
    def count(self) -> int:
        """Of the cuts in the LP."""
        return self._searcher.lp.rows - self._searcher.lp.model_rows

    def describe(self) -> str:
        cuts = self._tables.cuts.cuts()
        counts = Counter(cuts[slot][3] for slot in self._searcher.lp.cut_slots().tolist())
        return ", ".join(f"{count} {KINDS[kind]}" for kind, count in sorted(counts.items())) or "none"

    def at_root(self, has_stalled: bool, lp_work: float) -> int:
        """One round on the LP, whose last solve took that work. Returns the number of cuts that it has added.

        Long cuts slow every later LP, so they are tried only when the bound `has_stalled`. So is every separator.
        """
        work = min(LEAST_WORK + WORK_PER_ENTRY * self._entries + lp_work, MOST_WORK) / (1 + 2 * self._settings.depth)
        if self.count >= self._most:
            return 0
        if self._settings.preprocessing:
            self._prober.probe_fractional(self._searcher.relaxation.point(), work)
        self._sheet.longest = self._long if has_stalled else self._short
        ran = self._separate(work, has_stalled)
        return self._choose(ran, self._most_at_once, 1000 + self._entries / 2, least_depth=1e-5, oldest=5)

    def at_node(self, gain_of_branch: float) -> float:
        """One round on a solved node. Returns the work at which the next is due: sooner, the more they gain."""
        searcher, relaxation = self._searcher, self._searcher.relaxation
        began, before, ran = searcher.work, relaxation.objective, []
        if self._fresh_work <= self._work_in_tree / 2:
            self._sheet.longest = self._short // 2
            ran = self._separate(min(LEAST_WORK + 3 * WORK_PER_ENTRY * self._entries, MOST_WORK) / 10, False)
            self._fresh_work += searcher.work - began
        added = self._choose(ran, 30, 500 + self._entries / 10, least_depth=1e-3, oldest=100)
        if added:
            is_closed = searcher.solve_node() is Termination.INFEASIBLE
            gain = min(searcher.incumbent.cutoff, math.inf if is_closed else relaxation.objective) - before
            self._gain += min(max(gain, 0.0) / max(gain_of_branch, 1e-9), 1.0)
        self._visits += 1
        self._work_in_tree += searcher.work - began
        self._in_tree.add(searcher.work - began, added)
        share = min(TREE_SHARES[0] + 0.5 * self._gain / (self._visits + 5), TREE_SHARES[1])
        return searcher.work + (searcher.work - began) * (1 / share - 1)

    def _separate(self, work: float, is_thorough: bool) -> list[_Turn]:
        self._sheet.load()
        ran = []
        for source, turn in enumerate(self._turns):
            self._sheet.source, turn.rounds_to_wait = source, turn.rounds_to_wait - 1
            if is_thorough or turn.rounds_to_wait < 0:
                began = self._searcher.work
                turn.separator.run(work / (4 if turn.failures else 1))
                turn.effort.add(self._searcher.work - began, 0)
                ran.append(turn)
        return ran

    def _choose(self, ran: list[_Turn], most: int, most_entries: float, least_depth: float, oldest: int) -> int:
        sources = self._selection.choose(min(most, self._most - self.count), most_entries, least_depth, oldest)
        for turn in ran:
            turn.rounds_to_wait, turn.failures = min(2**turn.failures - 1, 30), turn.failures + 1
        for source, count in Counter(source for source in sources if source >= 0).items():
            turn = self._turns[source]
            turn.effort.found += count
            turn.rounds_to_wait = turn.failures = 0
        return len(sources)
