"""The dual of a linear program, as another one, and the way back from its basis.

Each column is measured from one of its bounds and becomes a row. Each finite side of a row, and the far bound of each
boxed column, becomes a column.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array, eye_array, hstack

from pivotry_engine.presolve.trivial_programs import slack_basis
from pivotry_engine.solving.linear_program import LinearProgram
from pivotry_engine.solving.unchecked_solution import Basis, BasisStatus, Solution


class Dualized:
    def __init__(self, primal: LinearProgram) -> None:
        self._primal = primal
        lower, upper, cost = primal.column_lower, primal.column_upper, primal.cost
        has_lower, has_upper, fixed = np.isfinite(lower), np.isfinite(upper), lower == upper
        self._origin, self._resting = slack_basis(primal)
        equal, activity = primal.row_lower == primal.row_upper, primal.matrix @ self._origin
        self._floors = np.flatnonzero(np.isfinite(primal.row_lower))
        self._ceilings = np.flatnonzero(np.isfinite(primal.row_upper) & ~equal)
        self._boxed = np.flatnonzero(has_lower & has_upper & ~fixed)
        transposed, identity = csc_array(primal.matrix.T), eye_array(len(cost), format="csc")
        matrix = hstack([transposed[:, self._floors], -transposed[:, self._ceilings], -identity[:, self._boxed]])
        column_lower = np.zeros(matrix.shape[1])
        column_lower[: len(self._floors)][equal[self._floors]] = -np.inf
        self.program = LinearProgram(
            matrix=csc_array(matrix),
            cost=np.concatenate(
                [
                    (activity - primal.row_lower)[self._floors],
                    (primal.row_upper - activity)[self._ceilings],
                    (upper - lower)[self._boxed],
                ]
            ),
            row_lower=np.where(has_lower, -np.inf, cost),
            row_upper=np.where(fixed | (has_upper & ~has_lower), np.inf, cost),
            column_lower=column_lower,
            column_upper=np.full(len(column_lower), np.inf),
            offset=-primal.offset - float(cost @ self._origin),
            sense=-primal.sense,
        )

    def restore(self, solution: Solution) -> Solution:
        """The complementary point and basis. The termination is still the dual program's."""
        assert solution.values is not None and solution.duals is not None
        parts = np.cumsum([len(self._floors), len(self._ceilings)])
        of_floors, of_ceilings, _ = np.split(solution.values, parts)
        duals = np.zeros(len(self._primal.row_lower))
        duals[self._floors] = of_floors
        duals[self._ceilings] -= of_ceilings
        basis = None
        if solution.basis:
            on_floor, on_ceiling, on_far_bound = np.split(solution.basis.columns == BasisStatus.BASIC, parts)
            columns = np.where(solution.basis.rows == BasisStatus.BASIC, self._resting.columns, BasisStatus.BASIC)
            basis = Basis(columns.astype(np.int8), np.full(len(duals), BasisStatus.BASIC, np.int8))
            basis.columns[self._boxed[on_far_bound]] = BasisStatus.AT_UPPER
            basis.rows[self._floors[on_floor]] = np.where(of_floors[on_floor] < 0, *_SIDES)
            basis.rows[self._ceilings[on_ceiling]] = BasisStatus.AT_UPPER
        values = self._origin - solution.duals
        return replace(solution, values=values, duals=duals, basis=basis, farkas_ray=None, unbounded_ray=None)


_SIDES = (BasisStatus.AT_UPPER, BasisStatus.AT_LOWER)
