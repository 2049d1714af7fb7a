"""Searches of small neighbourhoods for a better solution, and the share of the effort that they get."""

from collections.abc import Callable
from dataclasses import replace

from pivotry_engine.mip.heuristics.neighbourhoods import neighbourhood
from pivotry_engine.mip.shared.frame import Frame
from pivotry_engine.mip.shared.ledger import Ledger
from pivotry_engine.model import Floats

SHARE = 0.15
"""Of the main search's work, while every other one succeeds. Failures lower it."""
CHOOSING_WORK, SET_UP_WORK = 1e6, 5e6


class SubMips:
    def __init__(self, ledger: Ledger, search: Callable[[Frame], float]) -> None:
        """`search` offers what it finds to the ledger, and returns its work."""
        self._ledger, self._search = ledger, search
        self._work, self._tried, self._successes = 0.0, 0, 0

    @property
    def next_due(self) -> float:
        """The main search's work at which another is due."""
        return self._work * (1 + self._tried) / (1 + 2 * self._successes) / SHARE / 2

    def search_near(self, frame: Frame, relaxed: Floats, best: Floats | None) -> None:
        self._work += CHOOSING_WORK
        if (program := neighbourhood(frame.program, relaxed, best)) is not None:
            before = self._ledger.objective
            self._work += SET_UP_WORK + self._search(replace(frame, program=program, basis=None, known=None))
            self._tried += 1
            self._successes += self._ledger.objective < before
