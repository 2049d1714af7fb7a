"""The check's tolerances, and the arithmetic that its parts share."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from pivotry_engine.model import Floats

TOLERANCE = 1e-6
"""The largest relative violation, or gap, of an optimum."""

RAY_TOLERANCE = 1e-9
"""A ray must be exact for coefficients within this share of the model's. It is followed without end, hence tighter."""

ROUNDING = 1e-12
"""The share of a sum's terms that is put down to floating point.

Terms earn no more slack than this: at TOLERANCE, a point with huge values that cancel would satisfy any constraint.
"""


class Sums(NamedTuple):
    total: Floats
    size: Floats
    """The sum of the terms' magnitudes."""


class Matrix:
    """Products that also tell how large their terms were."""

    def __init__(self, matrix: csc_array) -> None:
        self._signed = matrix
        self._magnitudes = csc_array((np.abs(matrix.data), matrix.indices, matrix.indptr), shape=matrix.shape)

    def times(self, values: Floats) -> Sums:
        return Sums(self._signed @ values, self._magnitudes @ np.abs(values))

    def transposed_times(self, weights: Floats) -> Sums:
        return Sums(self._signed.T @ weights, self._magnitudes.T @ np.abs(weights))

    def largest_in_rows(self) -> Floats:
        sizes = np.zeros(self._signed.shape[0])
        np.maximum.at(sizes, self._magnitudes.indices, self._magnitudes.data)
        return sizes


def largest(*arrays: Floats) -> float:
    """The greatest entry, at least 0. NaN is passed on, so that it fails every comparison."""
    return float(np.concatenate(arrays).max(initial=0.0))


def unit(coefficient: Floats | float) -> Floats:
    """What counts as 1 in a row or objective with this largest coefficient, so that scaling down hides nothing."""
    return np.where(coefficient > 0, np.minimum(coefficient, 1.0), 1.0)


def minimising_bound(slope: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Where slope * x is least, and the magnitude of each slope that finds no bound there.

    For those the other bound stands in, or else zero.
    """
    wanted, other = np.where(slope > 0, lower, upper), np.where(slope > 0, upper, lower)
    found = np.isfinite(wanted)
    return np.where(found, wanted, np.where(np.isfinite(other), other, 0.0)), np.where(found, 0.0, np.abs(slope))
