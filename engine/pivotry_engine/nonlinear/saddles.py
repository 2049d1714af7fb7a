"""The way down from a point that meets the first-order conditions, and yet is a saddle, an inflection or a peak.

Inverse iteration on the Newton system finds the direction of least curvature of the Lagrangian among those that keep
the constraints that bind. Steps are then tried both ways along it, which also sees what is flat to second order.
"""

from collections.abc import Iterator

import numpy as np

from pivotry_engine.model import Floats, Model
from pivotry_engine.nonlinear.evaluation.model_functions import ModelFunctions
from pivotry_engine.nonlinear.interior.newton import Newton
from pivotry_engine.nonlinear.interior.scaled import Scaled
from pivotry_engine.options import Options
from pivotry_engine.solving.monitor import Monitor

BINDING = 1e-4
"""A bound binds if it is nearer than this, and its multiplier larger, with all in units of their own size."""

STEPS = (1e-3, 1e-2, 1e-1, 0.5)
ITERATIONS = 8
MOST_ROUNDS = 3


def lower_neighbours(
    functions: ModelFunctions, model: Model, point: Floats, duals: Floats, least_gain: float, monitor: Monitor
) -> Iterator[Floats]:
    """Points near this one at which the Lagrangian is lower by more than `least_gain`."""
    lower, upper, units = model.column_lower, model.column_upper, 1 + np.abs(point)
    units = np.minimum(units, np.where(lower < upper, upper - lower, 1.0))
    weights, values = np.append(-duals, 1.0), functions.evaluate(point)
    slopes = np.nan_to_num(functions.gradients()) * units[functions.entry_column]
    steepest = np.zeros(functions.rows + 1)
    np.maximum.at(steepest, functions.entry_row, np.abs(slopes))
    reduced = np.bincount(functions.entry_column, slopes * weights[functions.entry_row], functions.columns)
    size = max(steepest[-1], least_gain / BINDING**2)
    room = np.where(reduced > 0, point - lower, upper - point) / units
    held = (lower == upper) | ((room < BINDING) & (np.abs(reduced) > BINDING * size))
    binds = (model.row_lower == model.row_upper) | (np.abs(duals) * steepest[:-1] > BINDING * size)
    rng, level = np.random.default_rng(0), weights @ values
    for _ in range(MOST_ROUNDS):
        direction = _least_curved(functions, point, duals, units, held, binds, rng, monitor)
        if direction is None:
            return
        is_found = False
        for sign in (1, -1):
            for step in STEPS:
                moved = (point + sign * step * direction).clip(lower, upper)
                gain = level - weights @ functions.evaluate(moved)
                if gain > least_gain:
                    is_found = True
                    yield moved
                if not -least_gain / 100 <= gain <= least_gain:
                    break
        # Bounds that touch without pressing may block the direction both ways. Those of one way are then held.
        blocked = np.abs(direction) * STEPS[0] > np.where(direction < 0, point - lower, upper - point)
        if is_found or not blocked.any() or _curves_up(functions, weights, point, direction):
            return
        held = held | blocked


def _curves_up(functions: ModelFunctions, weights: Floats, point: Floats, direction: Floats) -> bool:
    """If even the least curved direction does, no part of its face can lead down."""
    functions.evaluate(point)
    functions.gradients()
    first, second = functions.hessian_pattern()
    terms = functions.hessian(weights) * direction[first] * direction[second] * (1 + (first != second))
    return bool(terms.sum() > BINDING * np.abs(terms).sum())


def _least_curved(
    functions: ModelFunctions,
    point: Floats,
    duals: Floats,
    units: Floats,
    held: np.ndarray,
    binds: np.ndarray,
    rng: np.random.Generator,
    monitor: Monitor,
) -> Floats | None:
    """Its largest entry is one unit. None if there is no way to move."""
    bounds = np.where(held, point, -np.inf), np.where(held, point, np.inf)
    rows = np.where(binds, 0.0, -np.inf), np.where(binds, 0.0, np.inf)
    face = Scaled(functions, bounds, rows, point, True, units=units)
    if not face.columns:
        return None
    jacobian = np.nan_to_num(face.gradients()[1], posinf=0.0, neginf=0.0)
    multipliers = np.divide(duals * face.scale[-1], face.scale[:-1], out=0 * duals, where=face.scale[:-1] > 0)
    hessian = np.nan_to_num(face.hessian(multipliers), posinf=1e20, neginf=-1e20)
    hessian /= np.abs(hessian).max(initial=0.0) or 1.0
    newton = Newton(face.columns, face.equation, face.jacobian_pattern, face.hessian_pattern, Options(), monitor)
    diagonal = np.append(np.full(face.columns, 1e-8), np.where(face.scale[:-1] > 0, 1e-10, 1.0))
    vector = np.append(rng.normal(size=face.columns), np.zeros(face.rows))
    solved = newton.solve_afresh(jacobian, hessian, diagonal, vector, 1e-8)
    if solved is not None and newton.shift:
        solved = newton.solve_with_least_shift(jacobian, hessian, diagonal, vector)
    for _ in range(ITERATIONS):
        if solved is None or not (largest := np.abs(solved[: face.columns]).max()) > 0:
            return None
        vector[: face.columns] = solved[: face.columns] / largest
        solved = newton.solve(vector)
    # With as many constraints as variables, what is left is only the regularisation's doing.
    drift = np.bincount(face.jacobian_pattern[0], jacobian * vector[face.jacobian_pattern[1]], face.rows)
    return face.whole(face.start + vector[: face.columns]) - point if np.abs(drift).max(initial=0.0) < 1e-3 else None
