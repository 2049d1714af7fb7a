"""Where a nonlinear method starts: near the given point, where every function and gradient is defined."""

from collections.abc import Iterator

import numpy as np

from pivotry_engine.errors import ModelError
from pivotry_engine.model import Floats, Model
from pivotry_engine.nonlinear.evaluation.model_functions import ModelFunctions

RANDOM_TRIES = 60
VAST = 1e6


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
    """Raises UndefinedError with the name of a function that failed at the given point.

    The apex of a cone, or the like, is taken only if the next points that are tried are no better.
    """
    culprit, singular = None, list[Floats]()
    for trial in _trials(given):
        point = pushed_inside(trial, lower, upper, share)
        wrong = ~np.isfinite(functions.evaluate(point))
        wrong[functions.entry_row[~np.isfinite(functions.gradients()) & (lower < upper)[functions.entry_column]]] = True
        if wrong.any():
            culprit = culprit or functions.name_of(int(np.argmax(wrong)))
        elif not functions.is_singular:
            return point
        elif len(singular := [*singular, point]) == 3:
            break
    if singular:
        return singular[0]
    raise UndefinedError(f"{culprit} cannot be evaluated at the starting point, or at any that was tried near it")


def within_reach(functions: ModelFunctions, model: Model, point: Floats) -> Floats | None:
    """The point, moved along the tangents of the rows that lie a vast distance from it. None if there are none."""
    levels, row, column = functions.evaluate(point), functions.entry_row, functions.entry_column
    needed = np.append(levels[:-1].clip(model.row_lower, model.row_upper) - levels[:-1], 0.0)
    if not np.abs(needed).max() > VAST:
        return None
    slopes = np.nan_to_num(functions.gradients(), posinf=0.0, neginf=0.0)
    room = np.where(
        slopes * needed[row] > 0, (model.column_upper - point)[column], (point - model.column_lower)[column]
    )
    slopes *= room > 1 + np.abs(point[column])
    reach = np.bincount(row, np.abs(slopes) * (1 + np.abs(point[column])), len(needed))
    is_far = (np.abs(needed) > VAST * reach) & (reach > 0)
    if not is_far.any():
        return None
    lengths = np.where(is_far, needed, 0.0) / np.where(is_far, np.bincount(row, slopes**2, len(needed)), 1.0)
    return point + np.bincount(column, slopes * lengths[row], len(point))


def _trials(given: Floats) -> Iterator[Floats]:
    yield given
    yield np.where(given == 0, 1.0, given)
    rng = np.random.default_rng(0)
    for number in range(RANDOM_TRIES):
        size = 10.0 ** (number // 10 - 2)
        sign = -1 if number % 10 == 8 else 1
        yield given + sign * size * (1 + np.abs(given)) * rng.uniform(-(number % 2), 1, len(given))
