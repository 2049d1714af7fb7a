"""Proofs that a linear or quadratic program is infeasible (Farkas's lemma) or unbounded.

Each function gives the ray's violation: the least relative change in the coefficients that makes the proof exact,
or infinity when the ray proves nothing. Any vector that passes is a proof, so a ray may be tidied first.
"""

import math
from collections.abc import Callable

import numpy as np

from pivotry_engine.analysis.check.kernels import minimising_bound
from pivotry_engine.analysis.check.terms import RAY_TOLERANCE, ROUNDING, TOLERANCE, Matrix, curvature, largest
from pivotry_engine.model import Floats, Model, Objective

_NOISE_LEVELS = (0.0, 1e-15, 1e-13, 1e-11, 1e-9, 1e-7)


def has_empty_range(model: Model) -> bool:
    lower = np.concatenate((model.column_lower, model.row_lower))
    upper = np.concatenate((model.column_upper, model.row_upper))
    return bool(np.any((lower > upper) | np.isposinf(lower) | np.isneginf(upper)))


def farkas_violation(model: Model, matrix: Matrix, ray: Floats) -> float:
    """The least y'r over the row bounds must exceed the greatest y'Ax over the column bounds."""
    row_bound, excess = minimising_bound(ray, model.row_lower, model.row_upper)

    def violation(weights: Floats) -> float:
        combined, size = matrix.transposed_times(weights)
        combined[np.abs(combined) <= ROUNDING * size] = 0.0
        column_bound, leak = minimising_bound(-combined, model.column_lower, model.column_upper)
        margin = weights @ row_bound - combined @ column_bound
        terms = np.abs(weights) @ np.abs(row_bound) + (size * (combined != 0)) @ np.abs(column_bound)
        return _share(leak, size) if margin > ROUNDING * terms else math.inf

    return _least_when_tidied(violation, np.where(excess > 0, 0.0, ray))


def unbounded_violation(model: Model, objective: Objective, matrix: Matrix, ray: Floats) -> float:
    """The direction must improve the objective and meet no bound. Q must vanish along it, or bend it down."""
    cost = int(objective.sense) * objective.linear

    def violation(direction: Floats) -> float:
        change, size = matrix.times(direction)
        leak = np.abs(change) * np.isfinite(np.where(change > 0, model.row_upper, model.row_lower))
        bend = curvature(objective.quadratic, direction)
        if int(objective.sense) * bend.total @ direction < -TOLERANCE * bend.size @ np.abs(direction):
            return _share(leak, size)
        improves = cost @ direction < -RAY_TOLERANCE * (np.abs(cost) @ np.abs(direction))
        return max(_share(leak, size), _share(np.abs(bend.total), bend.size)) if improves else math.inf

    blocked = np.isfinite(np.where(ray > 0, model.column_upper, model.column_lower))
    return _least_when_tidied(violation, np.where(blocked, 0.0, ray))


def _share(leak: Floats, size: Floats) -> float:
    return largest(leak / np.where(size > 0, size, 1.0))


def _least_when_tidied(violation: Callable[[Floats], float], ray: Floats) -> float:
    """Drops ever more of the smallest entries, which may be rounding or may be needed, until the ray passes."""
    length = largest(np.abs(ray))
    least = math.inf
    if length > 0:
        ray = ray / length
        for noise in _NOISE_LEVELS:
            least = min(least, violation(np.where(np.abs(ray) > noise, ray, 0.0)))
            if least <= RAY_TOLERANCE:
                break
    return least
