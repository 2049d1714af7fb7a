"""Picks a well-conditioned triangular basis that holds many of the variables which lie inside their bounds."""

import cython
import numpy as np
from cython import int as cint
from cython.cimports.libc.math import fabs
from cython.cimports.pivotry_engine.native.memory import Arena, doubles_of, ints_of
from scipy.sparse import csc_array

from pivotry_engine.model import Floats, Ints

PIVOT_THRESHOLD = cython.declare(cython.double, 0.3)


def identify_basis(matrix: csc_array, freedom: Floats) -> Ints:
    """The basic variable of each row, counting the columns and then the rows. Inside means a `freedom` above 1.

    A row with one candidate left takes it. When there is none, the least free of the candidates is given up.
    """
    rows: cint = matrix.shape[0]
    columns: cint = matrix.shape[1]
    basics = np.arange(columns, columns + rows, dtype=np.int32)
    candidates = np.flatnonzero(freedom[:columns] > 1)
    tight = np.flatnonzero(freedom[columns:] <= 1)
    part = csc_array(matrix[:, candidates][tight])
    # Long columns block the most rows, so they are given up first.
    ranked = np.lexsort((freedom[candidates], -np.diff(part.indptr))).astype(np.int32)
    starts = part.indptr.astype(np.int32)
    indices = part.indices.astype(np.int32)
    entries = np.abs(part.data)
    pivots = np.full(len(tight), -1, np.int32)
    start, index, entry, order = ints_of(starts), ints_of(indices), doubles_of(entries), ints_of(ranked)
    arena, pivot = Arena(), ints_of(pivots)
    count, members, queue = arena.ints(rows), arena.ints(rows), arena.ints(rows)
    gone = arena.flags(len(candidates))
    for column in range(len(candidates)):
        for at in range(start[column], start[column + 1]):
            count[index[at]] += 1
            members[index[at]] ^= column
    queued: cint = 0
    for row in range(len(tight)):
        queue[queued] = row
        queued += count[row] == 1
    given_up: cint = 0
    total: cint = len(candidates)
    while queued or given_up < total:
        if queued:
            queued -= 1
            row = queue[queued]
            if count[row] != 1:
                continue
            column = members[row]
            own = largest = 0.0
            for at in range(start[column], start[column + 1]):
                largest = max(largest, fabs(entry[at]))
                own += entry[at] if index[at] == row else 0.0
            if own < PIVOT_THRESHOLD * largest:
                continue
            pivot[row] = column
        else:
            column = order[given_up]
            given_up += 1
        if not gone[column]:
            gone[column] = True
            for at in range(start[column], start[column + 1]):
                count[index[at]] -= 1
                members[index[at]] ^= column
                if count[index[at]] == 1:
                    queue[queued] = index[at]
                    queued += 1
    basics[tight[pivots >= 0]] = candidates[pivots[pivots >= 0]]
    return basics
