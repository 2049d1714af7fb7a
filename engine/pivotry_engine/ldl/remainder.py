"""The graph that is left when some nodes, no two of them adjacent, have been eliminated."""

import cython
import numpy as np
from cython import Py_ssize_t, p_int
from cython import int as cint
from cython.cimports.pivotry_engine.native.memory import Arena, ints_of, to_array

from pivotry_engine.model import Ints


def remainder(starts: Ints, indices: Ints, rest: Ints) -> tuple[Ints, Ints]:
    """Over the nodes in `rest`, numbered by their places there, and without a diagonal."""
    size: cint = len(rest)
    places = np.full(len(starts) - 1, -1, np.int32)
    new_starts = np.zeros(size + 1, np.int32)
    arena = Arena()
    places[rest] = np.arange(size)
    start, index, node, place = ints_of(starts), ints_of(indices), ints_of(rest), ints_of(places)
    room: Py_ssize_t = len(indices) + size
    new_start, new_index, seen_by = ints_of(new_starts), arena.ints(room), arena.ints(size)
    end: Py_ssize_t = 0
    for k in range(size):
        if end + size > room:
            if end + size > 0x7FFFFFFF:
                raise MemoryError
            room = 2 * room + size
            new_index = cython.cast(p_int, arena.resize(new_index, room, cython.sizeof(cint)))
        seen_by[k] = k + 1
        for at in range(start[node[k]], start[node[k] + 1]):
            # A neighbour that stays counts itself, and one that goes hands on its own.
            first: cint = at if place[index[at]] >= 0 else start[index[at]]
            last: cint = at + 1 if place[index[at]] >= 0 else start[index[at] + 1]
            for link in range(first, last):
                other = place[index[link]]
                if other >= 0 and seen_by[other] != k + 1:
                    seen_by[other], new_index[end] = k + 1, other
                    end += 1
        new_start[k + 1] = end
    return new_starts, to_array(new_index, end, np.int32)
