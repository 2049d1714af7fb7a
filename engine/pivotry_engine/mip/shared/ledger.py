"""The accounts of a search, or of one of its threads: the best solution, the cutoff, the counts and the limits."""

import copy
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, Protocol

from pivotry_engine.mip.shared.effort import Efforts
from pivotry_engine.mip.shared.pool import Pool
from pivotry_engine.mip.shared.progress_table import HEADING, table_row
from pivotry_engine.model import Floats
from pivotry_engine.options import Options
from pivotry_engine.solving.monitor import Incumbent, Monitor, Progress
from pivotry_engine.solving.numerics import MARGIN, NOISE
from pivotry_engine.solving.unchecked_solution import Termination

SECONDS_BETWEEN_LINES = 2.0
SECONDS_BETWEEN_REPORTS = 0.2
DEFAULT_DISPLAY_FREQUENCY = 20


class Verified(NamedTuple):
    """A point as it passes the check, its objective, and what a gap there is relative to."""

    values: Floats
    objective: float
    scale: float


class Found(NamedTuple):
    verified: Verified
    finder: str


class _Counter(Protocol):
    def take_iterations(self, allowed: int) -> int: ...


class Ledger:
    """Objectives are in the minimising form, and points in the model's own columns."""

    def __init__(
        self,
        options: Options,
        monitor: Monitor,
        sense: int,
        verify: Callable[[Floats, bool], Verified | None],
        is_local: bool = False,
        pool: Pool | None = None,
    ) -> None:
        """`verify(point, polish)` is the check. If the search `is_local`, its bounds prove nothing and are hidden."""
        self._is_local, self.pool = is_local, pool
        self.options, self.monitor, self._sense, self._verify = options, monitor, sense, verify
        self.values: Floats | None = None
        self.best: Found | None = None
        self.objective, self.bound = math.inf, -math.inf
        self.cutoff = math.inf if options.bbcutoff is None or options.bbcutoff >= 1e20 else options.bbcutoff
        self.cutoff += NOISE * abs(self.cutoff)
        self.discarded = math.inf
        self.solutions = self.nodes = self.iterations = 0
        self.most_nodes, self.most_iterations = (
            2**62 if most is None else most for most in (options.maxnodes, options.maxiter)
        )
        self.efforts = Efforts()
        self.find_bound: Callable[[], None] = lambda: None
        """Brings `bound` and `nodes` up to date, which costs a pass over the tree."""
        self.on_better: Callable[[Found], None] = lambda _: None
        self.listen: Callable[[], None] = lambda: None
        """At the root, takes the solutions that other threads have found."""
        self._finder = "relaxation"
        self._headed, self._next_line, self._next_report = False, SECONDS_BETWEEN_LINES, 0.0

    @property
    def allowance(self) -> float:
        """By how much the directives let the best solution miss the optimum."""
        options = self.options
        return max(options.bbimprove or 0.0, options.mingap or 0.0, (options.mipgap or 0.0) * abs(self.objective))

    @property
    def iterations_left(self) -> int:
        return max(0, self.most_iterations - self.iterations)

    @property
    def ceiling(self) -> float:
        """Above the cutoff. Where no gap is allowed it is the best objective, so that the bound can reach that."""
        is_exact = self.values is not None and not self.allowance
        return max(math.nextafter(self.cutoff, math.inf), self.objective if is_exact else -math.inf)

    @property
    def display_frequency(self) -> int | None:
        return (self.options.bbdispfreq or DEFAULT_DISPLAY_FREQUENCY) if self.options.bbdisplay == 2 else None

    def inner(self, verify: Callable[[Floats, bool], Verified | None], options: Options) -> "Ledger":
        """For a search inside this one, which says nothing and stops when this does."""
        monitor = self.monitor.watching_only()
        monitor.stop_reason = self.limit  # type: ignore[method-assign]
        ledger = Ledger(options, monitor, 1, verify)
        ledger.most_iterations = self.iterations_left
        return ledger

    def follow(self, leader: "Ledger", work: float) -> None:
        """Starts from where the leader of a team stands, after that much work."""
        if leader.best:
            self.take(leader.best)
        self.cutoff, self.efforts = min(self.cutoff, leader.cutoff), copy.deepcopy(leader.efforts)
        self.efforts.earlier_work += work

    def collect(self, counter: _Counter) -> None:
        """Counts a relaxation's iterations, and tells it how many are left."""
        self.iterations += counter.take_iterations(self.iterations_left)

    def discard(self, bound: float) -> None:
        """A part of the model with this bound will not be searched."""
        self.discarded = min(self.discarded, bound)

    def prove(self, bound: float) -> None:
        """Takes the bound of all that is still open."""
        self.bound = max(self.bound, min(bound, self.discarded))

    @contextmanager
    def crediting(self, finder: str) -> Iterator[None]:
        """The log gives this name to the solutions that are found meanwhile."""
        before, self._finder = self._finder, finder
        try:
            yield
        finally:
            self._finder = before

    def offer(self, point: Floats, polish: bool = False) -> None:
        """`polish` says that its continuous part may not be the best for its discrete part."""
        if self.pool and not polish and self.pool.has_point(point):
            return
        if self._has_enough() or (verified := self._verify(point, polish)) is None:
            return
        self.take(Found(verified, self._finder))

    def take(self, found: Found) -> None:
        """A solution that has passed the check, here or on another thread."""
        if self._has_enough():
            return
        values, objective, scale = found.verified
        is_better = objective < self.objective - 1e-3 * MARGIN * scale
        takes_worse = (self.options.bbimprove or 0) < 0
        if objective > self.cutoff and (self.values is None or not is_better):
            return
        self.solutions += is_better or takes_worse
        if self.pool:
            self.pool.add(values, objective, MARGIN * scale)
        if is_better:
            self.values, self.objective, self.best = values, objective, found
        if is_better or self.pool:
            margin = self.options.bbimprove or 0 if takes_worse else max(self.allowance, MARGIN * scale)
            self.cutoff = min(self.cutoff, (self.pool.worst if self.pool else objective) - margin)
        if is_better:
            self.on_better(found)
            self.show(logged=self.options.bbdisplay != 0, finder=found.finder)
            self.monitor.announce(
                Incumbent(values=values, objective=self._sense * objective, bound=self._shown_bound(), nodes=self.nodes)
            )

    def _has_enough(self) -> bool:
        return self.options.maxsols is not None and self.solutions >= self.options.maxsols

    def limit(self) -> Termination | None:
        if self._has_enough():
            return Termination.SOLUTION_LIMIT
        return self.monitor.stop_reason() or (None if self.iterations_left else Termination.ITERATION_LIMIT)

    def _shown_bound(self) -> float | None:
        return self._sense * min(self.bound, self.objective) if self.bound > -math.inf and not self._is_local else None

    def show(self, logged: bool = False, finder: str = "") -> None:
        """Reports progress, and logs a line of OSL's table, when either is due.

        The search acts on the bound, so the clock must not decide when that is brought up to date.
        """
        if logged:
            self.find_bound()
        seconds = self.monitor.seconds
        logged |= self.options.bbdisplay is None and seconds >= self._next_line
        if not logged and seconds < self._next_report:
            return
        best, bound = None if self.values is None else self._sense * self.objective, self._shown_bound()
        self._next_report = seconds + SECONDS_BETWEEN_REPORTS
        self.monitor.report(
            Progress(
                phase="branch and bound",
                seconds=seconds,
                iterations=self.iterations,
                nodes=self.nodes,
                objective=best,
                bound=bound,
            )
        )
        if logged:
            if not self._headed:
                self._headed = True
                self.monitor.log(HEADING)
            self.monitor.log(table_row(self.nodes, self.solutions, best, bound, seconds, finder))
            self._next_line = seconds + SECONDS_BETWEEN_LINES
