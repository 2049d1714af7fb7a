"""A quadratic program in units in which a given point, and the objective's slopes there, are of size 1.

The methods' tolerances and regularisation are absolute, and drown a portfolio that is stated in money.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array, diags_array

from pivotry_engine.linalg.compressed import arrays_of
from pivotry_engine.model import Floats
from pivotry_engine.qp.program import QuadraticProgram
from pivotry_engine.simplex.scaling import scale_factors
from pivotry_engine.solving.unchecked_solution import Solution


class OwnUnits:
    """Every factor is a power of two, so nothing is rounded."""

    def __init__(self, program: QuadraticProgram, point: Floats) -> None:
        linear = program.linear
        rows, columns = scale_factors(len(linear.row_lower), *arrays_of(linear.matrix))
        size = _power_of_two(np.abs(point / columns).max(initial=0.0))
        self._rows, self._columns = rows / size, columns * size
        hessian = diags_array(self._columns) @ program.hessian @ diags_array(self._columns)
        slopes = np.abs(linear.cost * self._columns) + abs(hessian) @ np.abs(point / self._columns)
        self._objective = _power_of_two(slopes.max(initial=0.0, where=linear.column_lower < linear.column_upper))
        scaled = replace(
            linear,
            matrix=csc_array(diags_array(self._rows) @ linear.matrix @ diags_array(self._columns)).sorted_indices(),
            cost=linear.cost * self._columns / self._objective,
            offset=linear.offset / self._objective,
            row_lower=linear.row_lower * self._rows,
            row_upper=linear.row_upper * self._rows,
            column_lower=linear.column_lower / self._columns,
            column_upper=linear.column_upper / self._columns,
        )
        self.program = replace(program, linear=scaled, hessian=csc_array(hessian / self._objective).sorted_indices())

    def restore(self, solution: Solution) -> Solution:
        def times(vector: Floats | None, factors: Floats) -> Floats | None:
            return None if vector is None else vector * factors

        return replace(
            solution,
            values=times(solution.values, self._columns),
            duals=times(solution.duals, self._rows * self._objective),
            farkas_ray=times(solution.farkas_ray, self._rows),
            unbounded_ray=times(solution.unbounded_ray, self._columns),
        )


def _power_of_two(size: float) -> float:
    return float(2.0 ** np.rint(np.log2(size))) if 1e-200 < size < 1e200 else 1.0
