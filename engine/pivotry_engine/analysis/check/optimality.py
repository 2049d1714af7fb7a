"""Feasibility of a point, and the Karush-Kuhn-Tucker conditions, as relative measures."""

import numpy as np
from numpy.typing import ArrayLike

from pivotry_engine.analysis.check.kernels import minimising_bound
from pivotry_engine.analysis.check.terms import ROUNDING, TOLERANCE, Matrix, Sums, curvature, largest, unit
from pivotry_engine.model import Floats, Model, Objective

_TERM_WEIGHT = ROUNDING / TOLERANCE


def primal_violation(model: Model, matrix: Matrix, values: Floats, activity: Sums, curved: ArrayLike = ()) -> float:
    """The `curved` rows have more to them than their coefficients."""
    units = unit(matrix.largest_in_rows())
    units[np.array(curved, int)] = 1.0
    row_scale = units + _TERM_WEIGHT * activity.size
    return largest(
        _outside(values, model.column_lower, model.column_upper, 1.0),
        _outside(activity.total, model.row_lower, model.row_upper, row_scale),
    )


def dual_violation_and_gap(
    model: Model, objective: Objective, matrix: Matrix, values: Floats, activity: Sums, duals: Floats
) -> tuple[float, float]:
    """`duals` belong to the minimising form.

    The primal objective less the dual one is the sum of each multiplier times the distance to its bound. The gap adds
    up their magnitudes, so that one error cannot cancel another. For a convex objective, the gap of its tangent at
    the point bounds its own.
    """
    cost = int(objective.sense) * objective.linear
    largest_cost = largest(np.abs(cost))
    cost_unit = float(unit(largest_cost))
    priced, value = matrix.transposed_times(duals), objective.linear @ values
    if objective.quadratic is not None:
        bend = curvature(objective.quadratic, values)
        cost, value = cost + int(objective.sense) * bend.total, value + bend.total @ values / 2
        priced = Sums(priced.total, priced.size + bend.size)
        cost_unit = float(unit(max(largest_cost, largest(curvature(objective.quadratic, np.ones_like(values)).size))))
        largest_cost = largest(np.abs(cost))
    reduced = cost - priced.total
    # A row's dual moves reduced costs by its coefficients, so that is the size by which it is judged.
    row_weight = matrix.largest_in_rows()
    row_weight[row_weight == 0] = 1.0

    column_bound, column_excess = minimising_bound(reduced, model.column_lower, model.column_upper)
    row_bound, row_excess = minimising_bound(duals, model.row_lower, model.row_upper)
    wrong = np.flatnonzero(column_excess)
    violation = largest(
        column_excess[wrong] / (cost_unit + np.abs(cost[wrong]) + _TERM_WEIGHT * priced.size[wrong]),
        row_excess * row_weight / (cost_unit + _TERM_WEIGHT * largest_cost),
    )

    # Rounding in a multiplier that should be zero must not be multiplied by a distant bound.
    off = np.flatnonzero(values != column_bound)
    slope = np.where(np.abs(reduced[off]) <= ROUNDING * (cost_unit + priced.size[off]), 0.0, np.abs(reduced[off]))
    duals = np.where(np.abs(duals) * row_weight <= ROUNDING * cost_unit, 0.0, duals)
    gap = slope @ np.abs(values[off] - column_bound[off]) + np.abs(duals) @ np.abs(activity.total - row_bound)
    terms = np.abs(cost) @ np.abs(values) + np.abs(duals) @ activity.size
    if objective.quadratic is not None:
        terms += bend.size @ np.abs(values)
    scale = cost_unit + min(abs(value), abs(value + objective.constant)) + _TERM_WEIGHT * terms
    return violation, float(gap / scale)


def _outside(values: Floats, lower: Floats, upper: Floats, scale: Floats | float) -> Floats:
    out = np.flatnonzero(~((lower <= values) & (values <= upper)))
    values, lower, upper, scale = values[out], lower[out], upper[out], np.broadcast_to(scale, values.shape)[out]
    nearest = np.minimum(np.maximum(values, lower), upper)
    return np.maximum(lower - values, values - upper) / (scale + np.abs(nearest))
