"""The rounds of cuts at the root, which go on while the bound moves."""

from collections.abc import Iterator

from pivotry_engine.mip.node.probing import probe_satisfied
from pivotry_engine.mip.node.work_limit import work_limit
from pivotry_engine.mip.tree.assembly import Assembly
from pivotry_engine.mip.tree.root import Root
from pivotry_engine.solving.unchecked_solution import Termination

CUTTING_WORK = 1e9
"""Beyond this, a round must gain ever more for another to follow."""
ROUND_WORK = 2e8
"""A round whose LP takes this much longer than the first LP did is undone."""
PATIENCE = 3
"""The rounds that a cut may be slack, and that the bound may stall once it has moved."""
MOST_STALLS, STALLING_WORK = 10, 1.5e8
"""A degenerate LP may take many rounds before its bound first moves."""
STALL_SHARE = 0.005


class CutRounds:
    def __init__(self, assembly: Assembly, root: Root) -> None:
        self._assembly, self._root, self._searcher, self._settings = (
            assembly,
            root,
            assembly.searcher,
            assembly.settings,
        )
        self._first, self._has_restarted = root.objective, assembly.ledger.efforts.earlier_work > 0
        self._stalls, self._last_gain, self._lp_work = 0, assembly.searcher.work, root.lp_work
        self._began = assembly.searcher.work
        self._thrift = 1 + 9 * assembly.settings.depth

    def steps(self) -> Iterator[None]:
        """Yields after each round. Cuts that have brought nothing go back to the pool."""
        assembly, root, settings = self._assembly, self._root, self._settings
        if settings.preprocessing and settings.only_satisfied and probe_satisfied(assembly.domain, root.point):
            root.solve()
        first_basis, fractions = root.basis, root.is_fractional.sum()
        for number in range(settings.cut_rounds):
            assembly.ledger.listen()
            before = root.objective
            is_open = root.is_solved and root.is_fractional.any() and not assembly.ledger.limit()
            if not (is_open and self._cut(number) and self._goes_on(before)):
                break
            yield
        if root.is_solved:
            is_vain = root.objective - self._first <= 1e-9 * abs(self._first) and root.is_fractional.sum() >= fractions
            root.return_to(first_basis if is_vain else root.basis)

    def _cut(self, number: int) -> bool:
        """False if it is no use to try again."""
        assembly, root = self._assembly, self._root
        if not assembly.separation.at_root(self._stalls == 1, self._lp_work):
            return not self._stalls
        self._searcher.lp.drop_slack_cuts(PATIENCE)
        began = self._searcher.work
        with work_limit(assembly.relaxation, ROUND_WORK + root.lp_work):
            root.solve()
        self._lp_work = self._searcher.work - began
        if root.termination is Termination.INTERRUPTED and not assembly.ledger.limit():
            root.return_to(root.basis)
            return False
        if root.is_solved and self._settings.seeks_first_solution and number % 5 == 4:
            assembly.heuristics.between_cuts()
            root.use_cutoff()
            root.solve()
        assembly.ledger.show()
        return True

    def _goes_on(self, before: float) -> bool:
        """A round has stalled if it adds little to what the cuts have gained, and closes little of the gap.

        After a restart there is a good solution, and the gap alone counts.
        """
        objective, size = self._root.objective, abs(self._first)
        gained, gap = objective - self._first, self._assembly.incumbent.cutoff - objective
        stake = max(min(gained, 3 * gap), 2 * min(gap, size) * self._has_restarted)
        least_gain = max(STALL_SHARE * stake, 1e-7 * size, self._settings.least_improvement)
        spent = (self._searcher.work - self._began) / (CUTTING_WORK / self._thrift + 4 * self._root.lp_work)
        if spent > 1 and (objective - before) * 50 < spent * min(gained, gap):
            return False
        if objective - before > least_gain:
            self._stalls, self._last_gain = 0, self._searcher.work
            return True
        self._stalls += 1
        waste = (self._searcher.work - self._last_gain) * self._thrift / STALLING_WORK
        if waste > 3 and gained <= least_gain:
            return False
        return self._stalls < (PATIENCE if waste > 1 or self._has_restarted or gained > 0.01 * size else MOST_STALLS)
