"""Loops over dense vectors, with AVX2 where the processor has it.

Both versions of a loop round alike, so a solve takes the same path with either.
"""

import cython
from cython import bint, p_const_double, p_double, p_int
from cython import int as cint
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.pivotry_engine.native import avx2

_wide_mask = cython.declare(cint, 0)
"""Leaves of a size the part that the wide version takes: its multiple of four, or nothing."""


def use_avx2(is_wanted: bint) -> bool:
    """Chooses the version for the whole process, and returns whether it is the wide one."""
    global _wide_mask
    _wide_mask = ~3 if is_wanted and avx2.has_avx2() else 0
    return _wide_mask != 0


use_avx2(True)


def list_above(value: p_const_double, size: cint, threshold: float, listed: p_int) -> cint:
    """Lists the positions of the values that exceed the threshold in size, or are NaN, and returns their number."""
    wide: cint = size & _wide_mask
    count: cint = avx2.wide_list_above(value, wide, threshold, listed) if wide else 0
    for k in range(wide, size):
        listed[count] = k
        count += not fabs(value[k]) <= threshold
    return count


def list_firsts_above(pairs: p_const_double, size: cint, threshold: float, listed: p_int) -> cint:
    """The same for the first of each of `size` pairs."""
    wide: cint = size & _wide_mask
    count: cint = avx2.wide_list_firsts_above(pairs, wide, threshold, listed) if wide else 0
    for k in range(wide, size):
        listed[count] = k
        count += not fabs(pairs[2 * k]) <= threshold
    return count


def greatest_ratio(top: p_const_double, bottom: p_const_double, size: cint) -> cint:
    """The position of the greatest positive ratio, or -1. `bottom` is positive."""
    wide: cint = size & _wide_mask
    best = cython.declare(cython.double, 0.0)
    chosen: cint = avx2.wide_greatest_ratio(top, bottom, wide, cython.address(best)) if wide else -1
    for k in range(wide, size):
        if top[k] > best * bottom[k]:
            chosen, best = k, top[k] / bottom[k]
    return chosen


def least_ratio(top: p_const_double, bottom: p_const_double, size: cint, shift: float) -> float:
    """The least of (top + shift) / bottom. `bottom` is positive."""
    wide: cint = size & _wide_mask
    least: float = avx2.wide_least_ratio(top, bottom, wide, shift, INFINITY) if wide else INFINITY
    for k in range(wide, size):
        if top[k] + shift < least * bottom[k]:
            least = (top[k] + shift) / bottom[k]
    return least


def dot(first: p_const_double, second: p_const_double, size: cint) -> float:
    wide: cint = size & _wide_mask
    sums = cython.declare(cython.double[4], [0.0, 0.0, 0.0, 0.0])
    if wide:
        avx2.wide_dot(first, second, wide, sums)
    for group in range(wide, size & ~3, 4):
        for lane in range(4):
            sums[lane] += first[group + lane] * second[group + lane]
    total = (sums[0] + sums[1]) + (sums[2] + sums[3])
    for k in range(size & ~3, size):
        total += first[k] * second[k]
    return total


def subtract_multiple(target: p_double, source: p_const_double, factor: float, size: cint) -> None:
    wide: cint = size & _wide_mask
    if wide:
        avx2.wide_subtract_multiple(target, source, factor, wide)
    for k in range(wide, size):
        target[k] -= factor * source[k]


def update_norms(
    norm: p_double,
    entry: p_const_double,
    overlap: p_const_double,
    square: float,
    cross: float,
    least: float,
    size: cint,
) -> None:
    """Adds entry * (entry * square + cross * overlap). Where the entry is zero, the overlap may be anything."""
    wide: cint = size & _wide_mask
    if wide:
        avx2.wide_update_norms(norm, entry, overlap, square, cross, least, wide)
    for k in range(wide, size):
        if entry[k] != 0.0:
            norm[k] = max(norm[k] + entry[k] * (entry[k] * square + cross * overlap[k]), least)


def square_violations(
    square: p_double, value: p_const_double, lower: p_const_double, upper: p_const_double, tolerance: float, size: cint
) -> None:
    """Zero where a value is within the tolerance of its bounds."""
    wide: cint = size & _wide_mask
    if wide:
        avx2.wide_square_violations(square, value, lower, upper, tolerance, wide)
    for k in range(wide, size):
        excess = max(lower[k] - value[k], value[k] - upper[k])
        square[k] = excess * excess if excess > tolerance else 0.0
