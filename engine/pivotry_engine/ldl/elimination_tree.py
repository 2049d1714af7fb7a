"""The elimination tree (Liu, 1986) and the factor's column counts (Gilbert, Ng and Peyton, 1994)."""

import cython
import numpy as np
from cython import int as cint
from cython import p_int
from cython.cimports.pivotry_engine.native.memory import Arena, ints_of

from pivotry_engine.model import Ints


def analyse(starts: Ints, indices: Ints, order: Ints) -> tuple[Ints, Ints, Ints]:
    """An equivalent order that is a postorder of the tree; and in it, each column's parent (or -1) and entries."""
    parents = _parents(starts, indices, order)
    order, parents = _renumbered(order, parents, _postorder(parents, np.arange(len(order), dtype=np.int32)))
    counts = _column_counts(starts, indices, order, parents)
    # A child with the longest column comes last, beside its parent, with which it may share a supernode.
    sequence = _postorder(parents, np.argsort(counts, kind="stable").astype(np.int32))
    return *_renumbered(order, parents, sequence), counts[sequence]


def inverse(order: Ints) -> Ints:
    positions = np.empty_like(order)
    positions[order] = np.arange(len(order), dtype=np.int32)
    return positions


def _renumbered(order: Ints, parents: Ints, sequence: Ints) -> tuple[Ints, Ints]:
    return order[sequence], np.append(inverse(sequence), np.int32(-1))[parents[sequence]]


def _parents(starts: Ints, indices: Ints, order: Ints) -> Ints:
    size: cint = len(order)
    positions, parents, ancestors = inverse(order), np.full(size, -1, np.int32), np.full(size, -1, np.int32)
    start, index, node = ints_of(starts), ints_of(indices), ints_of(order)
    position, parent, ancestor = ints_of(positions), ints_of(parents), ints_of(ancestors)
    for column in range(size):
        for at in range(start[node[column]], start[node[column] + 1]):
            row = position[index[at]]
            while 0 <= row < column:
                following = ancestor[row]
                ancestor[row] = column
                if following < 0:
                    parent[row] = column
                row = following
    return parents


def _postorder(parents: Ints, ranked: Ints) -> Ints:
    """Siblings keep the order that they have in `ranked`."""
    size: cint = len(parents)
    arena, sequence = Arena(), np.empty(size, np.int32)
    parent, rank, visited = ints_of(parents), ints_of(ranked), ints_of(sequence)
    # Subtree sizes give each node its range, so no traversal is needed.
    below, offset = arena.ints(size + 1), arena.ints(size + 1)
    for node in range(size):
        below[node] += 1
        below[parent[node] if parent[node] >= 0 else size] += below[node]
    filled = arena.ints(size + 1)
    for k in range(size):
        node = rank[k]
        above: cint = parent[node] if parent[node] >= 0 else size
        offset[node] = filled[above]
        filled[above] += below[node]
    for node in range(size - 1, -1, -1):
        offset[node] += offset[parent[node]] if parent[node] >= 0 else 0
        visited[offset[node] + below[node] - 1] = node
    return sequence


@cython.cfunc
@cython.exceptval(check=False)
def _representative(ancestor: p_int, node: cint) -> cint:
    while ancestor[node] != node:
        ancestor[node] = ancestor[ancestor[node]]
        node = ancestor[node]
    return node


def _column_counts(starts: Ints, indices: Ints, order: Ints, parents: Ints) -> Ints:
    """Row i of L is a subtree. Each of its leaves adds 1 to the columns above it, less where two leaves' paths meet."""
    size: cint = len(order)
    arena, positions, counts = Arena(), inverse(order), np.zeros(size, np.int32)
    start, index, node, parent = ints_of(starts), ints_of(indices), ints_of(order), ints_of(parents)
    position, count = ints_of(positions), ints_of(counts)
    first, ancestor, last_seen, last_leaf = arena.ints(size), arena.ints(size), arena.ints(size), arena.ints(size)
    for column in range(size):
        first[column] = ancestor[column] = column
        last_seen[column] = last_leaf[column] = -1
    for column in range(size):
        count[column] += first[column] == column
        for at in range(start[node[column]], start[node[column] + 1]):
            row = position[index[at]]
            if row > column:
                if first[column] > last_seen[row]:
                    count[column] += 1
                    if last_leaf[row] >= 0:
                        meeting = _representative(ancestor, last_leaf[row])
                        count[meeting] -= 1
                    last_leaf[row] = column
                last_seen[row] = column
        above = parent[column]
        if above >= 0:
            ancestor[column], first[above] = above, min(first[above], first[column])
            count[above] -= 1
    for column in range(size):
        if parent[column] >= 0:
            count[parent[column]] += count[column]
    return counts
