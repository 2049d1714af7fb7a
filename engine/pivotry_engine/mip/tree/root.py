"""The root's relaxation, and its rounds of cuts."""

from collections import Counter
from dataclasses import replace

import numpy as np

from pivotry_engine.mip.cuts.aggregation import Aggregator
from pivotry_engine.mip.cuts.implications import cut_by_implications
from pivotry_engine.mip.cuts.pool import CutPool
from pivotry_engine.mip.cuts.sheet import KINDS, Sheet
from pivotry_engine.mip.node.domain import Domain
from pivotry_engine.mip.node.probing import Implications, probe_satisfied
from pivotry_engine.mip.node.proofs import Prover
from pivotry_engine.mip.shared.frame import Frame
from pivotry_engine.mip.shared.ledger import Ledger
from pivotry_engine.mip.shared.settings import Settings
from pivotry_engine.mip.shared.structure import Structure
from pivotry_engine.model import Floats
from pivotry_engine.simplex import Simplex, SimplexSettings
from pivotry_engine.solving.known_optimum import KnownOptimum
from pivotry_engine.solving.unchecked_solution import BasisStatus, Solution, Termination

SEPARATION_WORK = 5e6
CUTTING_WORK = 3e8
ROUND_WORK = 3e6
"""What a round costs outside the compiled code."""
MOST_STEPS = 1e8
PATIENCE = 3
STALL_SHARE = 0.005
"""A round has stalled if it adds less than this share of what the cuts have gained so far."""


class Root:
    """`objective` is the simplex's, and `bound` is what its duals prove."""

    def __init__(self, frame: Frame, settings: Settings, ledger: Ledger) -> None:
        self._frame, self._settings, self._ledger = frame, settings, ledger
        linear = frame.program.linear
        self.model, self.simplex = Structure(frame.program), Simplex(linear, monitor=ledger.monitor)
        self.domain, self.pool = Domain(self.model, frame.known), CutPool(frame.program.integer)
        self._rows, self._overhead = len(linear.row_lower), ROUND_WORK
        self.bound, self._slopes, self._anchors = -np.inf, np.zeros(len(linear.cost)), np.zeros(len(linear.cost))
        self.domain.settle()
        if frame.basis:
            self.simplex.set_basis(frame.basis)
        self.solution = self._solve()

    @property
    def work(self) -> float:
        return self.simplex.work + self._overhead + self.domain.spent()

    @property
    def is_solved(self) -> bool:
        return self.solution.termination is Termination.OPTIMAL

    @property
    def objective(self) -> float:
        linear = self._frame.program.linear
        return linear.offset + float(linear.cost @ self.point) if self.is_solved else -np.inf

    @property
    def point(self) -> Floats:
        assert self.solution.values is not None
        return self.solution.values

    def fix_by_reduced_costs(self) -> float:
        """Tightens the domain, which must be at the root, by the cutoff.

        Returns the share of integers that are fixed.
        """
        integer, (lower, upper) = self._frame.program.integer != 0, self.domain.bounds()
        gap, sizes = self._frame.cutoff(self._ledger.cutoff) - self.bound, np.abs(self._slopes)
        if 0 <= gap < np.inf:
            priced = np.flatnonzero(integer & (sizes * MOST_STEPS > gap))
            steps, rises = np.floor(gap / sizes[priced] + 1e-6), self._slopes[priced] > 0
            limits = self._anchors[priced] + np.where(rises, steps, -steps)
            tighter = np.where(rises, limits < upper[priced], limits > lower[priced])
            beyond = self.bound + sizes[priced] * (steps + 1)
            self.domain.deduce_all(priced[tighter], rises[tighter], limits[tighter], beyond[tighter])
            if not self._settings.depth:
                self._ledger.discard(self._frame.raised(beyond[tighter].min(initial=np.inf)))
        return float(np.equal(*self.domain.bounds())[integer].mean()) if integer.any() else 0.0

    def tightened_frame(self) -> Frame:
        """With the cuts as rows, and the domain's bounds."""
        program = self._frame.program
        own = program.linear.column_lower, program.linear.column_upper
        bounds = (np.where(program.integer, new, old) for new, old in zip(self.domain.bounds(), own, strict=True))
        with_cuts = replace(program, linear=self.simplex.program).with_bounds(*bounds)
        return replace(self._frame, program=with_cuts, basis=self.solution.basis, known=self._known_if_kept())

    def _known_if_kept(self) -> KnownOptimum | None:
        """Once the incumbent is as good, fixing by reduced costs may rightly drop it."""
        known = self._frame.known
        return known if known and known.lies_within(*self.domain.bounds()) else None

    def solve_again(self) -> None:
        self.solution = self._solve()

    def _solve(self) -> Solution:
        ledger, lower, upper = self._ledger, *self.domain.bounds()
        discrete = np.flatnonzero(self._frame.program.integer)
        self.simplex.set_column_bounds(discrete, lower[discrete], upper[discrete])
        settings = SimplexSettings(
            dual_tolerance=1e-7, iteration_limit=ledger.iterations_left, log_every=0, seed=ledger.options.seed or 0
        )
        solution = self.simplex.solve(settings, ledger.monitor.watching_only())
        ledger.iterations += solution.iterations
        prover = Prover(self.simplex.core, self.domain)
        if self.domain.is_infeasible():
            return replace(solution, termination=Termination.INFEASIBLE)
        if solution.termination is Termination.INFEASIBLE and not prover.is_refuted():
            return replace(solution, termination=Termination.NUMERICAL_FAILURE)
        if solution.termination is Termination.OPTIMAL:
            self.bound, self._slopes = prover.bound_and_slopes()
            self._anchors = np.where(self._slopes > 0, lower, upper)
        return solution

    def cut(self) -> None:
        settings, ledger, program = self._settings, self._ledger, self._frame.program
        if (
            settings.preprocessing
            and settings.only_satisfied
            and self.is_solved
            and probe_satisfied(self.domain, self.point)
        ):
            self.solution = self._solve()
        implications, first, stalls = Implications(self.domain), self.objective, 0
        most = np.inf if settings.cut_multiple is None else int(settings.cut_multiple * self._rows)
        most_work = CUTTING_WORK + 4 * self.work
        for _ in range(settings.cut_rounds):
            if (
                not self.is_solved
                or ledger.limit()
                or self.bound > self._frame.cutoff(ledger.cutoff)
                or self.work > most_work
            ):
                break
            before, fractions = self.objective, np.abs(self.point - np.rint(self.point))[program.integer != 0]
            room = int(min(most - len(self.pool.active), 100 + self._rows // 2))
            if not (fractions > 1e-5).any() or room <= 0:
                break
            self._separate(implications)
            chosen = self.pool.choose(self.point, room, 1000 + program.linear.matrix.nnz / 2)
            if len(chosen):
                self.simplex.add_rows(self.pool.matrix[chosen], -np.inf, self.pool.right[chosen])
                if known := self._known_if_kept():
                    known.require_feasible(self.simplex.program, "the pool of cuts")
            self.solution = self._solve()
            self._retire_slack_cuts(PATIENCE)
            if not settings.depth:
                ledger.prove(self.bound)
                ledger.show()
            gain = self.objective - before
            stalls = (
                stalls + 1
                if gain <= max(STALL_SHARE * (self.objective - first), 1e-7 * abs(first), settings.least_improvement)
                else 0
            )
            if not len(chosen) or stalls >= PATIENCE:
                break
        self._retire_slack_cuts(0)

    def describe_cuts(self) -> str:
        counts = Counter(self.pool.kind[self.pool.active].tolist())
        return ", ".join(f"{count} {KINDS[kind]}" for kind, count in sorted(counts.items())) or "none"

    def _separate(self, implications: Implications) -> None:
        lower, upper = self.domain.bounds()
        program = replace(self.simplex.program, column_lower=lower, column_upper=upper)
        sheet = Sheet(program, self._frame.program.integer, self._rows, self.point)
        work = SEPARATION_WORK / (1 + 4 * self._settings.depth)
        if self._settings.preprocessing:
            cut_by_implications(sheet, implications, work)
        aggregator = Aggregator(sheet)
        aggregator.from_chains(self.model, work)
        aggregator.from_tableau(self.simplex.core, work)
        if known := self._known_if_kept():
            for columns, entries, right, kind in sheet.cuts():
                known.require_cut(columns, entries, right, f"a {KINDS[kind]} cut")
        self.pool.add(sheet.cuts())
        self._overhead += ROUND_WORK + 100 * program.matrix.nnz + 2 * sheet.spent()

    def _retire_slack_cuts(self, patience: int) -> None:
        if self.is_solved and self.solution.basis:
            slack = self.solution.basis.rows[self._rows :] == BasisStatus.BASIC
            if len(going := self.pool.retire(slack, patience)):
                self.simplex.remove_rows(self._rows + going)
                self.solution = self._solve()
