"""The check's passes over long arrays, compiled so that checking a network costs less than solving it."""

import numpy as np
from cython import bint
from cython import int as cint
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.pivotry_engine.native.memory import doubles_of, ints_of

from pivotry_engine.model import Floats, Ints


def sums(starts: Ints, indices: Ints, entries: Floats, factors: Floats, length: cint, by_column: bint) -> Floats:
    """The product of a matrix, or its transpose, and a vector; and under it the sums of the terms' magnitudes."""
    result = np.zeros((2, length))
    start, index, entry, factor = ints_of(starts), ints_of(indices), doubles_of(entries), doubles_of(factors)
    total, size = doubles_of(result[0]), doubles_of(result[1])
    for column in range(len(starts) - 1):
        if by_column or factor[column] != 0.0:
            for at in range(start[column], start[column + 1]):
                term = entry[at] * factor[index[at] if by_column else column]
                total[column if by_column else index[at]] += term
                size[column if by_column else index[at]] += fabs(term)
    return result


def largest_by_index(indices: Ints, entries: Floats, length: cint) -> Floats:
    sizes = np.zeros(length)
    index, entry, size = ints_of(indices), doubles_of(entries), doubles_of(sizes)
    for at in range(len(entries)):
        size[index[at]] = max(size[index[at]], fabs(entry[at]))
    return sizes


def minimising_bound(slopes: Floats, lowers: Floats, uppers: Floats) -> tuple[Floats, Floats]:
    """Where slope * x is least, and the magnitude of each slope that finds no bound there.

    For those the other bound stands in, or else zero.
    """
    arrays = [np.ascontiguousarray(array, np.float64) for array in (slopes, lowers, uppers)]
    slope, lower, upper = doubles_of(arrays[0]), doubles_of(arrays[1]), doubles_of(arrays[2])
    bounds, excesses = np.empty(len(slopes)), np.zeros(len(slopes))
    bound, excess = doubles_of(bounds), doubles_of(excesses)
    for k in range(len(slopes)):
        bound[k] = lower[k] if slope[k] > 0.0 else upper[k]
        if not fabs(bound[k]) < INFINITY:
            other = upper[k] if slope[k] > 0.0 else lower[k]
            bound[k], excess[k] = other if fabs(other) < INFINITY else 0.0, fabs(slope[k])
    return bounds, excesses
