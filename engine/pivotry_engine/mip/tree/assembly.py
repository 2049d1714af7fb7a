"""Puts together the parts that search one presolved program."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from pivotry_engine.mip.branching.candidates import Candidates
from pivotry_engine.mip.branching.reliability import Branching
from pivotry_engine.mip.cuts.separation import Separation
from pivotry_engine.mip.heuristics.diving import Diver
from pivotry_engine.mip.heuristics.heuristic import Situation
from pivotry_engine.mip.heuristics.schedule import Heuristics
from pivotry_engine.mip.node.domain import Domain
from pivotry_engine.mip.node.incumbent import Incumbent
from pivotry_engine.mip.node.relaxation import Relaxation
from pivotry_engine.mip.node.searcher import Searcher
from pivotry_engine.mip.node.tangents import Tangents
from pivotry_engine.mip.node.working_lp import WorkingLp
from pivotry_engine.mip.shared.frame import Frame
from pivotry_engine.mip.shared.ledger import Found, Ledger
from pivotry_engine.mip.shared.mixed_program import MixedProgram
from pivotry_engine.mip.shared.settings import Settings
from pivotry_engine.mip.shared.tables import Tables
from pivotry_engine.model import Floats
from pivotry_engine.solving.unchecked_solution import Termination

NodeSolver = Callable[[Floats, Floats], tuple[Termination, float, Floats | None]]
"""Takes a node's bounds, and gives a termination, a bound and a point."""

LeafSolver = Callable[[Floats, Floats, Floats], float]
"""Takes a point of the model with whole integers, and bounds for its sets' members and its semicontinuous columns.

Offers the best point that shares those, and returns what is proved of them."""

SubMipSolver = Callable[[Searcher, Branching, MixedProgram, float], bool]
"""As `Situation.solve_sub_mip`, for that searcher."""


class Assembly:
    def __init__(
        self,
        frame: Frame,
        settings: Settings,
        ledger: Ledger,
        outside: NodeSolver | None = None,
        leaves: LeafSolver | None = None,
        sub_mips: SubMipSolver | None = None,
        most_work: float = math.inf,
    ) -> None:
        self.frame, self.settings, self.ledger, self.is_linear = frame, settings, ledger, outside is None
        self.tables, stop_reason, seed = Tables(frame.program), ledger.monitor.stop_reason, ledger.options.seed or 0
        self.domain = Domain(self.tables.model, frame.known)
        lp = WorkingLp(self.domain, self.tables.cuts, self.tables.most_cuts)
        self.relaxation = Relaxation(lp, outside, stop_reason, settings.may_be_unbounded)
        self.relaxation.limit_work(most_work)
        self.incumbent = Incumbent(
            Tangents(lp),
            self.is_linear,
            partial(_receive, frame, ledger),
            partial(settle_leaf, frame, leaves),
            partial(_limits, frame, ledger),
        )
        self.searcher = Searcher(self.relaxation, self.incumbent, stop_reason, seed)
        candidates = Candidates(self.searcher, settings.integer_tolerance)
        self.branching = Branching(candidates, settings.branching, settings.reliability)
        self.diver = Diver(self.branching)
        self.separation = Separation(self.searcher, self.tables, settings, ledger.efforts)
        solve_sub_mip = sub_mips and partial(sub_mips, self.searcher, self.branching)
        situation = Situation(self.searcher, self.tables, ledger, np.random.default_rng(seed), solve_sub_mip)
        self.heuristics = Heuristics(situation, self.diver)
        ledger.collect(self.relaxation)
        if frame.basis:
            lp.set_basis(frame.basis)
        if frame.pseudocosts is not None:
            self.branching.history.inherit(np.ascontiguousarray(frame.pseudocosts))
        if ledger.values is not None:
            self.incumbent.set_guide(frame.point_of(ledger.values).clip(*self.domain.bounds()))

    def adopt(self, found: Found) -> None:
        """A solution that another thread has found."""
        self.ledger.take(found)
        if self.ledger.best is found:
            self.incumbent.set_guide(self.frame.point_of(found.verified.values).clip(*self.domain.root_bounds()))
        self.incumbent.refresh()

    def account(self) -> None:
        """Once the search is over."""
        self.searcher.account(self.ledger.efforts)
        branching = self.branching
        self.ledger.efforts.earlier_work += self.searcher.work
        self.ledger.efforts.of_propagator("strong branching").add(
            branching.probe_work, branching.refutations, branching.probes
        )

    def prove(self, bound: float) -> None:
        """Brings the ledger up to date. The bound is of all that is still open."""
        self.ledger.collect(self.relaxation)
        self.ledger.discard(self.frame.raised(self.domain.discarded))
        self.ledger.prove(self.frame.raised(bound))


def _receive(frame: Frame, ledger: Ledger, point: Floats) -> Floats | None:
    """The check may have moved a point onto its curves, and the best solution is then the better guide."""
    before = ledger.values
    ledger.offer(frame.lift(point))
    has_moved = frame.program.curves and ledger.values is not before
    return frame.point_of(ledger.values) if has_moved and ledger.values is not None else None


def _limits(frame: Frame, ledger: Ledger) -> tuple[float, float]:
    """A known optimum stays under the ceiling, so that what is learnt can be tested even after it has been found."""
    cutoff, ceiling = frame.limits(ledger.cutoff, ledger.ceiling)
    return cutoff, max(ceiling, frame.known.ceiling(frame.program.linear)) if frame.known else ceiling


def settle_leaf(frame: Frame, leaves: LeafSolver | None, lower: Floats, upper: Floats) -> float:
    """The bound of a node that has no choice left."""
    if leaves is None:
        return -math.inf
    point, kept = frame.lift(np.clip(0.0, lower, upper)), frame.program.special != 0
    least, most = np.full(len(point), -np.inf), np.full(len(point), np.inf)
    least[frame.columns[kept]], most[frame.columns[kept]] = lower[kept], upper[kept]
    return leaves(point, least, most)
