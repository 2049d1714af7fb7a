"""Finds a pure network: after some rows are negated, no column has more than one 1 and one -1, and nothing else."""

from dataclasses import dataclass

import cython
import numpy as np
from cython import int as cint
from cython import p_int
from cython.cimports.pivotry_engine.native.memory import Arena, doubles_of, ints_of
from scipy.sparse import csc_array

from pivotry_engine.linalg.compressed import arrays_of
from pivotry_engine.model import Floats, Ints


@dataclass(frozen=True, eq=False)
class Network:
    """A node for each row, and a last one, the root, for the missing ends of columns."""

    tail: Ints
    head: Ints
    row_sign: Floats


@cython.cfunc
@cython.exceptval(check=False)
def _find(link: p_int, row: cint) -> cint:
    """Twice the row's representative, plus 1 if their signs differ. `link` holds the same of each row's parent."""
    parity: cint = 0
    while link[row] >> 1 != row:
        link[row] = link[link[row] >> 1] ^ (link[row] & 1)
        parity ^= link[row] & 1
        row = link[row] >> 1
    return 2 * row + parity


def find_network(matrix: csc_array) -> Network | None:
    rows: cint = matrix.shape[0]
    columns: cint = matrix.shape[1]
    if matrix.nnz > 2 * matrix.shape[1]:
        return None
    starts, indices, values = arrays_of(matrix)
    arena = Arena()
    start, index, value, link = ints_of(starts), ints_of(indices), doubles_of(values), arena.ints(rows)
    for row in range(rows):
        link[row] = 2 * row
    for column in range(columns):
        at, length = start[column], start[column + 1] - start[column]
        if length > 2 or (length > 0 and (abs(value[at]) != 1.0 or abs(value[at + length - 1]) != 1.0)):
            return None
        if length == 2:
            first, second = _find(link, index[at]), _find(link, index[at + 1])
            differ: cint = ((first ^ second) & 1) ^ (value[at] == value[at + 1])
            if first >> 1 != second >> 1:
                link[max(first, second) >> 1] = (min(first, second) & ~1) + differ
            elif differ:
                return None
    network = Network(np.full(columns, rows, np.int32), np.full(columns, rows, np.int32), np.empty(rows))
    tail, head, sign = ints_of(network.tail), ints_of(network.head), doubles_of(network.row_sign)
    for row in range(rows):
        sign[row] = 1.0 - 2.0 * (_find(link, row) & 1)
    for column in range(columns):
        for at in range(start[column], start[column + 1]):
            end = tail if sign[index[at]] == value[at] else head
            end[column] = index[at]
    return network
