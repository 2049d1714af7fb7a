"""Symmetric equilibration (Ruiz, 2001): factors d that bring the largest of each row's d_i k_ij d_j near 1."""

import numpy as np
from cython import int as cint
from cython.cimports.libc.math import fabs, sqrt
from cython.cimports.pivotry_engine.native.memory import doubles_of, ints_of
from scipy.sparse import csc_array

from pivotry_engine.model import Floats


def equilibrate(matrix: csc_array, diagonal: Floats, passes: cint) -> Floats:
    """Scales the off-diagonal `matrix` and the `diagonal` in place, and returns the factors."""
    size: cint = len(diagonal)
    factors, steps = np.ones(size), np.ones(size)
    start, index, entry = ints_of(matrix.indptr), ints_of(matrix.indices), doubles_of(matrix.data)
    own, factor, step = doubles_of(diagonal), doubles_of(factors), doubles_of(steps)
    for _ in range(passes):
        for row in range(size):
            largest: float = fabs(own[row])
            for at in range(start[row], start[row + 1]):
                largest = max(largest, fabs(entry[at]))
            step[row] = min(max(factor[row] / sqrt(largest), 1e-6), 1e6) / factor[row] if largest > 0.0 else 1.0
        for row in range(size):
            factor[row] *= step[row]
            own[row] *= step[row] * step[row]
            for at in range(start[row], start[row + 1]):
                entry[at] *= step[row] * step[index[at]]
    return factors
