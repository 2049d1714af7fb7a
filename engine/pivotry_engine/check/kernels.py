"""The check's passes over long arrays, compiled so that checking a network costs less than solving it."""

import numpy as np
from cython import bint
from cython import int as cint
from cython.cimports.libc.math import fabs
from cython.cimports.pivotry_engine.check.kernels import bound_for, has_no_bound
from cython.cimports.pivotry_engine.native.memory import doubles_of, ints_of

from pivotry_engine.model import Floats, Ints


def vectors(length: int, *arrays: Floats) -> list[Floats]:
    """Fit to be read through raw pointers. Raises ValueError for one of another length."""
    return [np.ascontiguousarray(array, np.float64).reshape(length) for array in arrays]


def sums(
    starts: Ints, indices: Ints, entries: Floats, factors: Floats, length: cint, by_column: bint
) -> tuple[Floats, Floats]:
    """The product of a matrix, or its transpose, and a vector; and the sums of the terms' magnitudes."""
    totals, sizes = np.zeros(length), np.zeros(length)
    start, index, entry, factor = ints_of(starts), ints_of(indices), doubles_of(entries), doubles_of(factors)
    total, size = doubles_of(totals), doubles_of(sizes)
    for column in range(len(starts) - 1):
        if by_column:
            column_total = column_size = 0.0
            for at in range(start[column], start[column + 1]):
                column_total += entry[at] * factor[index[at]]
                column_size += fabs(entry[at] * factor[index[at]])
            total[column], size[column] = column_total, column_size
        elif factor[column] != 0.0:
            for at in range(start[column], start[column + 1]):
                total[index[at]] += entry[at] * factor[column]
                size[index[at]] += fabs(entry[at] * factor[column])
    return totals, sizes


def largest_by_index(indices: Ints, entries: Floats, length: cint) -> Floats:
    sizes = np.zeros(length)
    index, entry, size = ints_of(indices), doubles_of(entries), doubles_of(sizes)
    for at in range(len(entries)):
        size[index[at]] = max(size[index[at]], fabs(entry[at]))
    return sizes


def minimising_bound(slopes: Floats, lowers: Floats, uppers: Floats) -> tuple[Floats, Floats]:
    """`bound_for` each slope, and the magnitude of each that finds no bound."""
    arrays = vectors(len(slopes), slopes, lowers, uppers)
    slope, lower, upper = doubles_of(arrays[0]), doubles_of(arrays[1]), doubles_of(arrays[2])
    bounds, excesses = np.empty(len(slopes)), np.empty(len(slopes))
    bound, excess = doubles_of(bounds), doubles_of(excesses)
    for k in range(len(slopes)):
        bound[k] = bound_for(slope[k], lower[k], upper[k])
        excess[k] = fabs(slope[k]) if has_no_bound(slope[k], lower[k], upper[k]) else 0.0
    return bounds, excesses
