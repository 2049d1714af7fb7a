"""A program as the barrier sees it: scaled, without fixed columns and free rows, and as one symmetric matrix.

Its nodes are the columns and then the rows. A node's level is a column's value or a row's activity, and every finite
bound on a level, save those of equations, is one entry of a list.
"""

import numpy as np
from scipy.sparse import csc_array

from pivotry_engine.barrier.augmented import augmented_matrix
from pivotry_engine.ldl.equilibration import equilibrate
from pivotry_engine.linalg.compressed import submatrix
from pivotry_engine.model import Floats
from pivotry_engine.solving.linear_program import LinearProgram

SCALING_PASSES = 5


class Form:
    """`matrix` is [-Q A'; A 0] without its diagonal, which is minus `curvature`.

    `linear` holds the costs, and then the right-hand sides of the equations.
    """

    def __init__(self, program: LinearProgram, hessian: csc_array | None, scaled: bool) -> None:
        self.program = program
        self._columns = np.flatnonzero(program.column_lower < program.column_upper)
        self._rows = np.flatnonzero(np.isfinite(program.row_lower) | np.isfinite(program.row_upper))
        self._fixed = np.where(program.column_lower < program.column_upper, 0.0, program.column_lower)
        self.columns, self.rows = len(self._columns), len(self._rows)
        matrix, cost, self.offset = program.matrix, program.cost, program.offset
        row_lower, row_upper = program.row_lower, program.row_upper
        if self.columns < len(cost):
            pull = 0.0 if hessian is None else hessian @ self._fixed
            self.offset += float((cost + pull / 2) @ self._fixed)
            activity = matrix @ self._fixed
            row_lower, row_upper = row_lower - activity, row_upper - activity
            cost = (cost + pull)[self._columns]
            hessian = None if hessian is None else submatrix(hessian, self._columns, self._columns)
        if (self.rows, self.columns) != matrix.shape:
            matrix = submatrix(matrix, self._rows, self._columns)
            row_lower, row_upper = row_lower[self._rows], row_upper[self._rows]
        self.is_quadratic = hessian is not None
        self.matrix, self.curvature = augmented_matrix(matrix, hessian)
        self.scale = equilibrate(self.matrix, self.curvature, SCALING_PASSES if scaled else 0)
        self.level_scale = np.append(self.scale[: self.columns], 1 / self.scale[self.columns :])
        """A level is this times its scaled value."""
        self.lower = np.append(program.column_lower[self._columns], row_lower) / self.level_scale
        self.upper = np.append(program.column_upper[self._columns], row_upper) / self.level_scale
        self.equation = self.lower == self.upper
        self.linear = np.where(self.equation, self.lower, 0.0)
        self.linear[: self.columns] = cost * self.scale[: self.columns]
        self.cost_scale = 1.0
        if scaled and hessian is None:
            self.cost_scale = 1 / (np.abs(self.linear[: self.columns]).max(initial=0.0) or 1.0)
            self.linear[: self.columns] *= self.cost_scale
        floors = np.flatnonzero(np.isfinite(self.lower) & ~self.equation)
        ceilings = np.flatnonzero(np.isfinite(self.upper) & ~self.equation)
        self.bound_node = np.append(floors, ceilings).astype(np.int32)
        self.bound_sign = np.append(np.ones(len(floors)), -np.ones(len(ceilings)))
        self.bound = np.append(self.lower[floors], self.upper[ceilings])

    def objective(self, scaled: float) -> float:
        return scaled / self.cost_scale + self.offset

    def values_and_duals(self, point: Floats) -> tuple[Floats, Floats]:
        """A point of scaled values and duals, in the program's terms."""
        values = self._fixed.copy()
        duals = np.zeros(len(self.program.row_lower))
        unscaled = point * self.scale
        values[self._columns], duals[self._rows] = unscaled[: self.columns], unscaled[self.columns :] / self.cost_scale
        return values, duals

    def by_variable(self, by_node: Floats, of_fixed_column: float, of_free_row: float) -> Floats:
        """Spreads an array over the program's columns and then its rows."""
        columns, rows = len(self.program.cost), len(self.program.row_lower)
        spread = np.append(np.full(columns, of_fixed_column), np.full(rows, of_free_row))
        spread[np.append(self._columns, columns + self._rows)] = by_node
        return spread
