"""Greedy choice among cuts, passing over any that is nearly parallel to one already chosen."""

import cython
import numpy as np
from cython import int as cint
from cython.cimports.pivotry_engine.native.memory import Arena, doubles_of, ints_of
from scipy.sparse import csr_array

from pivotry_engine.model import Floats, Ints

MOST_PARALLEL = cython.declare(cython.double, 0.9)


def choose_apart(cuts: csr_array, norms: Floats, ranked: Ints, most: cint, most_entries: float) -> Ints:
    starts = cuts.indptr.astype(np.int32)
    indices = cuts.indices.astype(np.int32, copy=False)
    arena = Arena()
    start, index, value, norm = ints_of(starts), ints_of(indices), doubles_of(cuts.data), doubles_of(norms)
    chosen, dense = ranked.copy(), arena.doubles(cuts.shape[1])
    order = ints_of(chosen)
    count: cint = 0
    for k in range(len(ranked)):
        if count >= most or most_entries <= 0.0:
            break
        cut = order[k]
        for at in range(start[cut], start[cut + 1]):
            dense[index[at]] = value[at]
        is_apart: cython.bint = True
        for earlier in range(count):
            other, product = order[earlier], 0.0
            for at in range(start[other], start[other + 1]):
                product += value[at] * dense[index[at]]
            if product > MOST_PARALLEL * norm[cut] * norm[other]:
                is_apart = False
                break
        for at in range(start[cut], start[cut + 1]):
            dense[index[at]] = 0.0
        if is_apart:
            order[count] = cut
            count += 1
            most_entries -= start[cut + 1] - start[cut]
    return chosen[:count]
