"""What the quadratic algorithms take: a linear program, and a matrix Q that adds x'Qx/2 to its objective."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import block_array, block_diag, csc_array, diags_array, eye_array

from pivotry_engine.factored import FactoredQuadratic, multiplied_out
from pivotry_engine.linear_program import LinearProgram
from pivotry_engine.model import Floats
from pivotry_engine.qp.convexity import PRINTED_SHIFT, offending_column


@dataclass(frozen=True, eq=False)
class QuadraticProgram:
    linear: LinearProgram
    hessian: csc_array
    offender: int | None = None
    """A column that makes it non-convex."""

    @property
    def is_nearly_convex(self) -> bool:
        """Such a program is solved as a convex one, though its optimum is called local."""
        return self.offender is None or offending_column(self.hessian, PRINTED_SHIFT) is None

    def gradient(self, values: Floats) -> Floats:
        return self.linear.cost + self.hessian @ values

    def objective(self, values: Floats) -> float:
        return self.linear.offset + float((self.linear.cost + self.hessian @ values / 2) @ values)


def quadratic_program(linear: LinearProgram, quadratic: csc_array | FactoredQuadratic | None) -> QuadraticProgram:
    """`quadratic` is in the author's sense. Each form of a convex sum of squares becomes a last column and row."""
    if quadratic is None:
        return QuadraticProgram(linear, csc_array((len(linear.cost),) * 2))
    if isinstance(quadratic, FactoredQuadratic):
        rest, weights = linear.sense * quadratic.rest, linear.sense * quadratic.weights
        if (weights >= 0).all() and offending_column(rest) is None:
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
    hessian = linear.sense * multiplied_out(quadratic)
    movable = linear.column_lower < linear.column_upper
    free_part = hessian if movable.all() else csc_array(hessian.multiply(movable).multiply(movable[:, None]))
    return QuadraticProgram(linear, hessian, offending_column(free_part))
