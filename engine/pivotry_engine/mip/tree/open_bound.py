"""A bound on one thread's open nodes. Finding it costs a pass over them, so a large tree keeps it for a while."""

from pivotry_engine.mip.tree.node_loop import Search
from pivotry_engine.mip.tree.spill import Spill

NODES_PER_SPELL = 20_000
"""For each so many open nodes, the bound is kept for another spell."""


class OpenBound:
    """An old `value` is still a bound, since no child is better than its parent."""

    def __init__(self, search: Search, spill: Spill) -> None:
        self._search, self._spill = search, spill
        self.refresh()

    def refresh(self) -> None:
        self.value, self._age = min(self._search.least_bound(), self._spill.least_bound()), 0

    def after_spell(self) -> None:
        self._age += 1
        if self._age * NODES_PER_SPELL > self._search.heap.count:
            self.refresh()

    def include(self, bound: float) -> None:
        """Of nodes that have come from another thread."""
        self.value = min(self.value, bound)
