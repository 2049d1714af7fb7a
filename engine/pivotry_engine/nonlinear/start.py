"""Finds a point near the given one at which every function and gradient is defined."""

from collections.abc import Iterator

import numpy as np

from pivotry_engine.errors import ModelError
from pivotry_engine.model import Floats
from pivotry_engine.nonlinear.program import ModelFunctions

RANDOM_TRIES = 60


class UndefinedError(ModelError):
    pass


def pushed_inside(point: Floats, lower: Floats, upper: Floats, share: float) -> Floats:
    """By this share of each bound's size, or of the distance between them."""
    with np.errstate(invalid="ignore"):
        low = np.where(
            np.isfinite(lower), lower + share * np.minimum(np.maximum(1, np.abs(lower)), upper - lower), lower
        )
        high = np.where(
            np.isfinite(upper), upper - share * np.minimum(np.maximum(1, np.abs(upper)), upper - lower), upper
        )
    return point.clip(low, high)


def defined_start(functions: ModelFunctions, given: Floats, lower: Floats, upper: Floats, share: float) -> Floats:
    """Raises UndefinedError with the name of a function that failed at the given point."""
    culprit = None
    for trial in _trials(given):
        point = pushed_inside(trial, lower, upper, share)
        wrong = ~np.isfinite(functions.evaluate(point))
        wrong[functions.entry_row[~np.isfinite(functions.gradients()) & (lower < upper)[functions.entry_column]]] = True
        if not wrong.any():
            return point
        culprit = culprit or functions.name_of(int(np.argmax(wrong)))
    raise UndefinedError(f"{culprit} cannot be evaluated at the starting point, or at any that was tried near it")


def _trials(given: Floats) -> Iterator[Floats]:
    yield given
    yield np.where(given == 0, 1.0, given)
    rng = np.random.default_rng(0)
    for number in range(RANDOM_TRIES):
        size = 10.0 ** (number // 10 - 2)
        sign = -1 if number % 10 == 8 else 1
        yield given + sign * size * (1 + np.abs(given)) * rng.uniform(-(number % 2), 1, len(given))
