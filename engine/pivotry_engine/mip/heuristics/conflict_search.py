"""A search without LPs that is led by its conflicts, as a SAT solver's is (Berthold, Feydy and Stuckey, 2010).

It keeps near the best solution, and restarts often. What it learns stays with the main search, and may end it.
"""

import numpy as np

from pivotry_engine.mip.heuristics.heuristic import Situation
from pivotry_engine.model import Floats

CONFLICTS_BETWEEN_RESTARTS = 100


class ConflictSearch:
    def __init__(self, situation: Situation) -> None:
        self._situation, self._restarts = situation, 0

    def run(self, work: float) -> None:
        situation, searcher = self._situation, self._situation.searcher
        limit, entries = searcher.work + work, len(situation.program.integer)
        while searcher.work < limit and searcher.domain.return_to(0) and not situation.is_over:
            self._restarts += 1
            targets = searcher.incumbent.best()
            targets = self._first_targets() if targets is None else targets
            hints = 0.1 * situation.noise() - (0.0 if situation.point is None else situation.point.clip(0, 1))
            order = situation.in_order_of(1e-6 * hints - searcher.analysis.scores())
            searcher.domain.work += 1e5 + 100 * entries
            if situation.fixer.find_solution(order, targets, CONFLICTS_BETWEEN_RESTARTS, limit - searcher.work):
                searcher.domain.return_to(0)
                searcher.proofs.bound_objective(searcher.incumbent.ceiling)
            elif situation.fixer.conflicts <= CONFLICTS_BETWEEN_RESTARTS:
                return

    def _first_targets(self) -> Floats:
        """In turn, the LP's values and whatever a clique offers, since that decides the most. Cost is no object yet."""
        situation, (literals, sizes) = self._situation, self._situation.tables.cliques.literals()
        targets = np.zeros(len(situation.program.integer)) if situation.point is None else situation.point.copy()
        if situation.point is None or self._restarts % 2:
            targets[literals[np.repeat(sizes > 2, sizes) & (literals % 2 == 0)] // 2] = 1
        return situation.generous(targets)
