"""The root's relaxation, and its rounds of cuts."""

from collections import Counter
from dataclasses import replace

import numpy as np

from pivotry_engine.mip.cuts.aggregation import Aggregator
from pivotry_engine.mip.cuts.implications import cut_by_implications
from pivotry_engine.mip.cuts.pool import CutPool
from pivotry_engine.mip.cuts.sheet import KINDS, Sheet
from pivotry_engine.mip.domain import Domain
from pivotry_engine.mip.frame import Frame
from pivotry_engine.mip.ledger import Ledger
from pivotry_engine.mip.probing import Implications, probe_satisfied
from pivotry_engine.mip.settings import Settings
from pivotry_engine.mip.structure import Structure
from pivotry_engine.model import Floats
from pivotry_engine.simplex import Simplex, SimplexSettings
from pivotry_engine.solution import BasisStatus, Solution, Termination

SEPARATION_WORK = 5e6
CUTTING_WORK = 3e8
ROUND_WORK = 3e6
"""What a round costs outside the compiled code."""
PATIENCE = 3
STALL_SHARE = 0.005
"""A round has stalled if it adds less than this share of what the cuts have gained so far."""


class Root:
    def __init__(self, frame: Frame, settings: Settings, ledger: Ledger) -> None:
        self._frame, self._settings, self._ledger = frame, settings, ledger
        linear = frame.program.linear
        self.model, self.simplex = Structure(frame.program), Simplex(linear)
        self.domain, self.pool = Domain(self.model), CutPool(frame.program.integer)
        self._rows, self._overhead = len(linear.row_lower), ROUND_WORK
        self.domain.tighten_all(*self.domain.bounds())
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
        program, integer = self.simplex.program, self._frame.program.integer != 0
        gap = self._frame.cutoff(self._ledger.cutoff) - self.objective
        if gap < np.inf:
            slopes = program.cost - program.matrix.T @ self.solution.duals
            steps = np.floor(gap / np.maximum(np.abs(slopes), 1e-6) + 1e-6)
            self.domain.tighten_all(
                np.where(integer & (slopes < -1e-6), np.rint(self.point) - steps, -np.inf),
                np.where(integer & (slopes > 1e-6), np.rint(self.point) + steps, np.inf),
            )
        return float(np.equal(*self.domain.bounds())[integer].mean()) if integer.any() else 0.0

    def tightened_frame(self) -> Frame:
        """With the cuts as rows, and the domain's bounds."""
        program = self._frame.program
        own = program.linear.column_lower, program.linear.column_upper
        bounds = (np.where(program.integer, new, old) for new, old in zip(self.domain.bounds(), own, strict=True))
        with_cuts = replace(program, linear=self.simplex.program).with_bounds(*bounds)
        return replace(self._frame, program=with_cuts, basis=self.solution.basis)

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
        return replace(solution, termination=Termination.INFEASIBLE) if self.domain.is_infeasible() else solution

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
                or self.objective > self._frame.cutoff(ledger.cutoff)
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
            self.solution = self._solve()
            self._retire_slack_cuts(PATIENCE)
            if not settings.depth:
                ledger.bound = max(ledger.bound, min(self.objective, ledger.cutoff))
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
        self.pool.add(sheet.cuts())
        self._overhead += ROUND_WORK + 100 * program.matrix.nnz + 2 * sheet.spent()

    def _retire_slack_cuts(self, patience: int) -> None:
        if self.is_solved and self.solution.basis:
            slack = self.solution.basis.rows[self._rows :] == BasisStatus.BASIC
            if len(going := self.pool.retire(slack, patience)):
                self.simplex.remove_rows(self._rows + going)
                self.solution = self._solve()
