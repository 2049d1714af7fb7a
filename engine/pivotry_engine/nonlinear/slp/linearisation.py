"""The linear program of one iteration, and its solution from the basis of the one before.

Its columns are the deltas from the assumed values, the error vectors, and any that let a delta pass its step bound.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csc_array, hstack

from pivotry_engine.model import Floats, Model
from pivotry_engine.nonlinear.evaluation.model_functions import ModelFunctions
from pivotry_engine.nonlinear.slp.controls import Controls
from pivotry_engine.options.slp import Augmentation, SlpBit
from pivotry_engine.presolve import ALL_RULES, presolve
from pivotry_engine.simplex import Simplex, SimplexSettings
from pivotry_engine.solving.linear_program import LinearProgram
from pivotry_engine.solving.monitor import Monitor
from pivotry_engine.solving.unchecked_solution import LIMITS, Basis, Solution, Termination

_SETTINGS = SimplexSettings(primal_tolerance=1e-9, log_every=0)


@dataclass(frozen=True, eq=False)
class Step:
    termination: Termination
    method: str
    delta: Floats
    errors: Floats
    excess: Floats
    duals: Floats
    reduced_costs: Floats
    gradients: Floats
    """As the LP had them."""


class Linearisation:
    def __init__(self, functions: ModelFunctions, model: Model, controls: Controls, monitor: Monitor) -> None:
        self._functions, self._model, self._controls, self._monitor = functions, model, controls, monitor
        rows, curved = functions.rows, functions.is_curved
        self.is_curved_row = np.bincount(functions.entry_row[curved], minlength=rows + 1) > 0
        self.is_nonlinear = np.bincount(functions.entry_column[curved], minlength=functions.columns) > 0
        wanted = Augmentation(int(controls.augmentation) & sum(Augmentation))
        equation = model.row_lower == model.row_upper
        elastic = self.is_curved_row[:-1] & np.where(
            equation, Augmentation.EQUALITY_ERRORS in wanted, Augmentation.INEQUALITY_ERRORS in wanted
        )
        raised, lowered = (np.flatnonzero(elastic & np.isfinite(side)) for side in (model.row_lower, model.row_upper))
        self.error_row = np.append(raised, lowered)
        self._error_sign = np.append(np.ones(len(raised)), -np.ones(len(lowered)))
        self._passing = np.flatnonzero(self.is_nonlinear & (Augmentation.PENALTY_DELTAS in wanted))
        self.placeholder = controls.delta_z
        self.basis: Basis | None = None
        self.iterations = 0

    def solve(
        self,
        x: Floats,
        values: Floats,
        gradients: Floats,
        bounds: Floats,
        error_costs: Floats,
        delta_cost: float,
        primal: bool,
    ) -> Step:
        """`bounds` are the step bounds."""
        functions, model, rows, columns = self._functions, self._model, self._functions.rows, len(x)
        vanishes = functions.is_curved & (np.abs(gradients) < self._controls.delta_x)
        gradients = np.where(vanishes, self.placeholder * (functions.entry_row < rows), gradients)
        whole = csc_array((gradients, (functions.entry_row, functions.entry_column)), (rows + 1, columns))
        whole.eliminate_zeros()
        count, passing = len(self.error_row), self._passing
        errors = csc_array(
            (self._error_sign, self.error_row.astype(np.int32), np.arange(count + 1, dtype=np.int32)), (rows + 1, count)
        )
        stacked = hstack(
            [whole, errors, *([whole[:, passing], -whole[:, passing]] if len(passing) else [])], format="csc"
        )
        below, above = x - model.column_lower, model.column_upper - x
        beyond = np.nan_to_num(np.append((above - bounds)[passing], (below - bounds)[passing]), posinf=np.inf).clip(0)
        program = LinearProgram(
            matrix=stacked[:rows],
            cost=stacked[[rows]].toarray()[0]
            + np.concatenate([np.zeros(columns), error_costs, np.full(len(beyond), delta_cost)]),
            row_lower=model.row_lower - values[:-1],
            row_upper=model.row_upper - values[:-1],
            column_lower=np.append(-np.minimum(below, bounds), np.zeros(count + len(beyond))),
            column_upper=np.concatenate([np.minimum(above, bounds), np.full(count, np.inf), beyond]),
        )
        solution = self._solve(program, primal)
        assert solution.values is not None and solution.duals is not None
        delta, active, up, down = np.split(solution.values, np.cumsum([columns, count, len(passing)]))
        delta[passing] += up - down
        reduced_costs = (program.cost - program.matrix.T @ solution.duals)[:columns]
        return Step(
            solution.termination, solution.algorithm, delta, active, up + down, solution.duals, reduced_costs, gradients
        )

    def _solve(self, program: LinearProgram, primal: bool) -> Solution:
        """The first is presolved. Polishing then solves it again as it was given."""
        quiet = self._monitor.watching_only()
        settings = replace(_SETTINGS, method=1 if primal else 2, seed=self._controls.seed)
        if self.basis is None and not (presolved := presolve(program, ALL_RULES, quiet)).refutation:
            solution = presolved.restore(Simplex(presolved.program).solve(settings, quiet))
            self.basis, self.iterations = solution.basis, self.iterations + solution.iterations
            if SlpBit.NOLPPOLISHING in self._controls.bits or solution.termination in LIMITS:
                return solution
            self._monitor.log("The presolved linearisation is polished", 2)
        simplex = Simplex(program)
        if self.basis:
            simplex.set_basis(self.basis)
        solution = simplex.solve(settings, quiet)
        self.basis, self.iterations = solution.basis, self.iterations + solution.iterations
        return solution
