"""What the quadratic algorithms take: a linear program, and a matrix Q that adds x'Qx/2 to its objective."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import block_array, block_diag, csc_array, diags_array, eye_array

from pivotry_engine.ldl import Look, never_stop
from pivotry_engine.linalg.compressed import submatrix, transposed_times
from pivotry_engine.model import Floats
from pivotry_engine.model.factored_quadratic import FactoredQuadratic, multiplied_out
from pivotry_engine.qp.convexity import PRINTED_SHIFT, offending_column
from pivotry_engine.solving.linear_program import LinearProgram

ON_BOUND = 1e-3
"""The share of its range that a column may lie off its bound, which adds as little to the checked gap."""


@dataclass(frozen=True, eq=False)
class QuadraticProgram:
    linear: LinearProgram
    hessian: csc_array
    offender: int | None = None
    """A column that makes it non-convex."""
    look: Look = never_stop
    """It may end a test of convexity by raising."""

    @cached_property
    def is_nearly_convex(self) -> bool:
        """Such a program is solved as a convex one, but its optimum is called local unless it `is_global`."""
        return self.offender is None or offending_column(self.hessian, PRINTED_SHIFT, self.look) is None

    def is_global(self, values: Floats, duals: Floats) -> bool:
        """Whether a point that meets the first-order conditions is sure to be the least of all.

        A column that a reduced cost z holds on a bound pays z d to move by d, which within its range r is at least
        z d^2 / r. So it is enough that Q is convex with 2 z / r added to its diagonal (Beck and Teboulle, 2000).
        """
        lower, upper = self.linear.column_lower, self.linear.column_upper
        slopes = self.gradient(values) - transposed_times(self.linear.matrix, duals)
        movable = np.flatnonzero(lower < upper)
        ranges, distances = (upper - lower)[movable], np.where(slopes > 0, values - lower, upper - values)[movable]
        stiffness = np.where(distances <= ON_BOUND * ranges, 2 * np.abs(slopes[movable]) / ranges, 0.0)
        return (
            offending_column(
                csc_array(submatrix(self.hessian, movable, movable) + diags_array(stiffness)), look=self.look
            )
            is None
        )

    def gradient(self, values: Floats) -> Floats:
        return self.linear.cost + self.hessian @ values

    def objective(self, values: Floats) -> float:
        return self.linear.offset + float((self.linear.cost + self.hessian @ values / 2) @ values)


def quadratic_program(
    linear: LinearProgram, quadratic: csc_array | FactoredQuadratic | None, look: Look = never_stop
) -> QuadraticProgram:
    """`quadratic` is in the author's sense. Each form of a convex sum of squares becomes a last column and row."""
    if quadratic is None:
        return QuadraticProgram(linear, csc_array((len(linear.cost),) * 2))
    if isinstance(quadratic, FactoredQuadratic):
        rest, weights = linear.sense * quadratic.rest, linear.sense * quadratic.weights
        if (weights >= 0).all() and offending_column(rest, look=look) is None:
            count = len(weights)
            extended = replace(
                linear,
                matrix=block_array([[linear.matrix, None], [quadratic.forms, -eye_array(count)]], format="csc"),
                cost=np.pad(linear.cost, (0, count)),
                row_lower=np.pad(linear.row_lower, (0, count)),
                row_upper=np.pad(linear.row_upper, (0, count)),
                column_lower=np.append(linear.column_lower, np.full(count, -np.inf)),
                column_upper=np.append(linear.column_upper, np.full(count, np.inf)),
            )
            return QuadraticProgram(extended, block_diag([rest, diags_array(weights)], format="csc"))
    hessian = multiplied_out(quadratic) if linear.sense > 0 else -multiplied_out(quadratic)
    movable = np.flatnonzero(linear.column_lower < linear.column_upper)
    offender = offending_column(
        hessian if len(movable) == len(linear.cost) else submatrix(hessian, movable, movable), look=look
    )
    return QuadraticProgram(linear, hessian, None if offender is None else int(movable[offender]), look)
