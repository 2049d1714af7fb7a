"""Feasibility of a point, and the Karush-Kuhn-Tucker conditions, as relative measures."""

import cython
import numpy as np
from cython.cimports.libc.math import fabs
from cython.cimports.pivotry_engine.analysis.check.kernels import bound_for, has_no_bound, worse
from cython.cimports.pivotry_engine.native.memory import doubles_of
from numpy.typing import ArrayLike

from pivotry_engine.analysis.check.kernels import vectors
from pivotry_engine.analysis.check.terms import ROUNDING, TOLERANCE, Matrix, Sums, curvature, largest, unit
from pivotry_engine.model import Floats, Model, Objective

_ROUNDING = cython.declare(cython.double, ROUNDING)
_TERM_WEIGHT = cython.declare(cython.double, ROUNDING / TOLERANCE)


@cython.cfunc
@cython.exceptval(check=False)
def _outside(level: float, lower: float, upper: float, scale: float) -> float:
    if lower <= level <= upper:
        return 0.0
    return worse(lower - level, level - upper) / (scale + fabs(min(max(level, lower), upper)))


def primal_violation(model: Model, matrix: Matrix, values: Floats, activity: Sums, curved: ArrayLike = ()) -> float:
    """The `curved` rows have more to them than their coefficients."""
    columns = vectors(model.column_count, values, model.column_lower, model.column_upper)
    value, lower, upper = doubles_of(columns[0]), doubles_of(columns[1]), doubles_of(columns[2])
    worst: float = 0.0
    for j in range(len(columns[0])):
        worst = worse(worst, _outside(value[j], lower[j], upper[j], 1.0))
    rows = vectors(model.row_count, *activity, model.row_lower, model.row_upper, unit(matrix.largest_in_rows()))
    rows[4][np.array(curved, int)] = 1.0
    total, size, row_unit = doubles_of(rows[0]), doubles_of(rows[1]), doubles_of(rows[4])
    lower, upper = doubles_of(rows[2]), doubles_of(rows[3])
    for i in range(len(rows[0])):
        worst = worse(worst, _outside(total[i], lower[i], upper[i], row_unit[i] + _TERM_WEIGHT * size[i]))
    return worst


def dual_violation_and_gap(
    model: Model, objective: Objective, matrix: Matrix, values: Floats, activity: Sums, duals: Floats
) -> tuple[float, float]:
    """`duals` belong to the minimising form.

    The primal objective less the dual one is the sum of each multiplier times the distance to its bound. The gap adds
    up their magnitudes, so that one error cannot cancel another. For a convex objective, the gap of its tangent at
    the point bounds its own.
    """
    slopes, priced = int(objective.sense) * objective.linear, matrix.transposed_times(duals)
    level, largest_coefficient, curved_terms = float(objective.linear @ values), largest(np.abs(slopes)), 0.0
    if objective.quadratic is not None:
        bend = curvature(objective.quadratic, values)
        slopes, level = slopes + int(objective.sense) * bend.total, level + float(bend.total @ values) / 2
        priced = Sums(priced.total, priced.size + bend.size)
        curved_terms = float(bend.size @ np.abs(values))
        row_sums = curvature(objective.quadratic, np.ones(len(values))).size
        largest_coefficient = worse(largest_coefficient, largest(row_sums))
    cost_unit = float(unit(largest_coefficient))
    by_column = _judge_reduced_costs(model, values, slopes, priced, cost_unit)
    by_row = _judge_duals(model, matrix, activity, duals, cost_unit, largest(np.abs(slopes)))
    terms = by_column[2] + by_row[2] + curved_terms
    scale = cost_unit + min(abs(level), abs(level + objective.constant)) + _TERM_WEIGHT * terms
    return worse(by_column[0], by_row[0]), float((by_column[1] + by_row[1]) / scale)


def _judge_reduced_costs(
    model: Model, values: Floats, slopes: Floats, priced: Sums, cost_unit: float
) -> tuple[float, float, float]:
    """The worst wrong sign, the columns' part of the gap, and the size of the objective's terms."""
    arrays = vectors(model.column_count, values, slopes, *priced, model.column_lower, model.column_upper)
    value, slope = doubles_of(arrays[0]), doubles_of(arrays[1])
    price, size = doubles_of(arrays[2]), doubles_of(arrays[3])
    lower, upper = doubles_of(arrays[4]), doubles_of(arrays[5])
    violation: float = 0.0
    gap = terms = 0.0
    for j in range(len(arrays[0])):
        reduced = slope[j] - price[j]
        if has_no_bound(reduced, lower[j], upper[j]):
            violation = worse(violation, fabs(reduced) / (cost_unit + fabs(slope[j]) + _TERM_WEIGHT * size[j]))
        distance = fabs(value[j] - bound_for(reduced, lower[j], upper[j]))
        # Rounding in a multiplier that should be zero must not be multiplied by a distant bound.
        if distance != 0.0 and not fabs(reduced) <= _ROUNDING * (cost_unit + size[j]):
            gap += fabs(reduced) * distance
        terms += fabs(slope[j] * value[j])
    return violation, gap, terms


def _judge_duals(
    model: Model, matrix: Matrix, activity: Sums, duals: Floats, cost_unit: float, largest_cost: float
) -> tuple[float, float, float]:
    """The same for the rows. A dual moves reduced costs by its row's coefficients, and is judged at that size."""
    arrays = vectors(model.row_count, duals, matrix.largest_in_rows(), *activity, model.row_lower, model.row_upper)
    dual, coefficient = doubles_of(arrays[0]), doubles_of(arrays[1])
    total, size = doubles_of(arrays[2]), doubles_of(arrays[3])
    lower, upper = doubles_of(arrays[4]), doubles_of(arrays[5])
    violation: float = 0.0
    gap = terms = 0.0
    for i in range(len(arrays[0])):
        effect = fabs(dual[i]) * (coefficient[i] if coefficient[i] != 0.0 else 1.0)
        if has_no_bound(dual[i], lower[i], upper[i]):
            violation = worse(violation, effect / (cost_unit + _TERM_WEIGHT * largest_cost))
        counted = 0.0 if effect <= _ROUNDING * cost_unit else fabs(dual[i])
        gap += counted * fabs(total[i] - bound_for(dual[i], lower[i], upper[i]))
        terms += counted * size[i]
    return violation, gap, terms
