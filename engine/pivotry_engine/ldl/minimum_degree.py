"""Greedy orderings on a quotient graph: approximate minimum degree (Amestoy, Davis and Duff, 1996), or approximate
minimum mean local fill (Rothberg and Eisenstat, 1998).

An eliminated node becomes an element, which lists the clique that it leaves. A node lists its elements and then its
neighbours. Nodes with the same list merge, and `weight` counts them; it is negated while a node is in the new clique.
"""

import cython
import numpy as np
from cython import Py_ssize_t, bint, p_int, p_longlong
from cython import int as cint
from cython.cimports.libc.math import sqrt
from cython.cimports.pivotry_engine.linalg.count_buckets import CountBuckets, link, unlink
from cython.cimports.pivotry_engine.native.memory import Arena, ints_of, to_array

from pivotry_engine.model import Ints

WORK_BETWEEN_LOOKS = cython.declare(Py_ssize_t, 100_000)


class QuotientGraph:
    """An element's `degree` is its clique's weight, and its `mark` is 0 once it has been absorbed."""

    def __init__(self, starts: Ints, indices: Ints, by_fill: bint) -> None:
        """Takes a symmetric pattern. Nodes so dense that they would slow every step are set aside, to come last."""
        self.arena = arena = Arena()
        self.size = size = len(starts) - 1
        self.by_fill, self.lowest, self.ordered, self.stamp, self.left, self.end = by_fill, 0, 0, 2, 0, 0
        self.capacity = 2 * len(indices) + size
        self.pool, self.order = arena.ints(self.capacity), arena.ints(size)
        self.start = cython.cast(cython.pointer[Py_ssize_t], arena.allocate(size, cython.sizeof(Py_ssize_t)))
        self.mark = cython.cast(p_longlong, arena.allocate(size, 8))
        self.length, self.elements, self.weight = arena.ints(size), arena.ints(size), arena.ints(size)
        self.degree, self.merged, self.last_merged = arena.ints(size), arena.ints(size), arena.ints(size)
        self.hash_first, self.hash_next, self.hash_of = arena.ints(size), arena.ints(size), arena.ints(size)
        self.buckets = CountBuckets(arena.ints(size + 1), arena.ints(size), arena.ints(size))
        start, index = ints_of(starts), ints_of(indices)
        dense = max(16.0, 10.0 * sqrt(self.size), 4.0 * len(indices) / max(self.size, 1))
        last: cint = self.size
        self.buckets.first[self.size] = -1
        for node in range(self.size):
            self.buckets.first[node] = self.hash_first[node] = self.merged[node] = -1
            self.last_merged[node], self.mark[node] = node, 1
            self.weight[node] = start[node + 1] - start[node] <= dense
            if not self.weight[node]:
                last -= 1
                self.order[last] = node
        self.left = last
        for node in range(self.size - 1, -1, -1):
            if self.weight[node]:
                self.start[node] = self.end
                for at in range(start[node], start[node + 1]):
                    self.pool[self.end] = index[at]
                    self.end += self.weight[index[at]] and index[at] != node
                self.degree[node] = self.length[node] = self.end - self.start[node]
                self.enlist(node, 0)

    def elimination_order(self, look: object) -> Ints:
        """Calls `look` now and then, which may raise."""
        while self.left:
            work: Py_ssize_t = 0
            with cython.nogil:
                while self.left and work < WORK_BETWEEN_LOOKS:
                    while self.buckets.first[self.lowest] < 0:
                        self.lowest += 1
                    pivot = self.buckets.first[self.lowest]
                    self.eliminate(pivot)
                    work += 1 + self.length[pivot]
            look()  # type: ignore[operator]
        return to_array(self.order, self.size, np.int32)

    def eliminate(self, pivot: cint) -> cint:
        unlink(self.buckets, pivot)
        self.emit(pivot)
        self.form_element(pivot)
        self.measure_elements(pivot)
        members, count = self.pool + self.start[pivot], self.length[pivot]
        for k in range(count):
            self.prune(pivot, members[k])
        self.stamp += self.size + 1
        for k in range(count):
            if self.weight[members[k]]:
                self.merge_twins(members[k])
        kept: cint = 0
        clique = self.degree[pivot]
        for k in range(count):
            node = members[k]
            if self.weight[node]:
                own = self.weight[node] = -self.weight[node]
                self.degree[node] = min(self.degree[node] + clique, self.left) - own
                self.enlist(node, clique - own)
                members[kept] = node
                kept += 1
        self.length[pivot], self.mark[pivot] = kept, 1
        self.end = self.start[pivot] + kept
        return 0

    def emit(self, node: cint) -> None:
        self.left -= abs(self.weight[node])
        self.weight[node] = 0
        while node >= 0:
            self.order[self.ordered] = node
            self.ordered += 1
            node = self.merged[node]

    def form_element(self, pivot: cint) -> cint:
        """The union of the pivot's neighbours and the cliques of its elements, which it absorbs."""
        if self.end + self.left > self.capacity:
            self.capacity += self.capacity // 2 + self.left
            self.pool = cython.cast(p_int, self.arena.resize(self.pool, self.capacity, cython.sizeof(cint)))
        pool, weight, own, first = self.pool, self.weight, self.pool + self.start[pivot], self.end
        clique: cint = 0
        for k in range(self.elements[pivot] + 1):
            members: p_int = own + k
            count: cint = self.length[pivot] - k
            if k < self.elements[pivot]:
                members, count = pool + self.start[own[k]], self.length[own[k]] if self.mark[own[k]] else 0
                self.mark[own[k]] = 0
            for at in range(count):
                node = members[at]
                if weight[node] > 0:
                    clique += weight[node]
                    weight[node] = -weight[node]
                    pool[self.end] = node
                    self.end += 1
                    unlink(self.buckets, node)
        self.start[pivot], self.length[pivot], self.degree[pivot] = first, self.end - first, clique
        return 0

    def measure_elements(self, pivot: cint) -> None:
        """Leaves in each nearby element's mark, above the stamp, the weight that it has outside the new clique."""
        pool, mark, stamp = self.pool, self.mark, self.stamp
        for k in range(self.length[pivot]):
            node = pool[self.start[pivot] + k]
            for at in range(self.start[node], self.start[node] + self.elements[node]):
                element = pool[at]
                if mark[element] >= stamp:
                    mark[element] += self.weight[node]
                elif mark[element]:
                    mark[element] = stamp + self.degree[element] + self.weight[node]

    def prune(self, pivot: cint, node: cint) -> None:
        """Drops from a node's list what the new element covers, and bounds its degree outside the clique."""
        own, mark, degree = self.pool + self.start[node], self.mark, self.degree
        outside: cython.longlong = 0
        total: cython.uint = 0
        kept: cint = 0
        for k in range(self.elements[node]):
            element = own[k]
            if mark[element] > self.stamp:
                outside += mark[element] - self.stamp
                total += element
                own[kept] = element
                kept += 1
            else:
                mark[element] = 0
        elements = kept
        for k in range(self.elements[node], self.length[node]):
            if self.weight[own[k]] > 0:
                outside += self.weight[own[k]]
                total += own[k]
                own[kept] = own[k]
                kept += 1
        if kept == 0:
            degree[pivot] += self.weight[node]
            self.emit(node)
            return
        # The pivot, or an element that it absorbed, has left the list, so there is room.
        own[kept] = own[elements]
        own[elements] = pivot
        self.elements[node] = elements + 1
        self.length[node] = kept + 1
        degree[node] = min(degree[node], outside)
        key = self.hash_of[node] = total % cython.cast(cython.uint, self.size)
        self.hash_next[node], self.hash_first[key] = self.hash_first[key], node

    def merge_twins(self, node: cint) -> None:
        """Compares the nodes that share this one's hash."""
        pool, mark, weight = self.pool, self.mark, self.weight
        first = self.hash_first[self.hash_of[node]]
        self.hash_first[self.hash_of[node]] = -1
        while first >= 0 and self.hash_next[first] >= 0:
            if weight[first]:
                for at in range(self.start[first], self.start[first] + self.length[first]):
                    mark[pool[at]] = self.stamp
                other = self.hash_next[first]
                while other >= 0:
                    same: bint = weight[other] != 0 and self.length[other] == self.length[first]
                    for at in range(self.start[other], self.start[other] + (self.length[other] if same else 0)):
                        same &= mark[pool[at]] == self.stamp
                    if same:
                        weight[first], weight[other] = weight[first] + weight[other], 0
                        self.merged[self.last_merged[first]] = other
                        self.last_merged[first] = self.last_merged[other]
                    other = self.hash_next[other]
                self.stamp += 1
            first = self.hash_next[first]

    def enlist(self, node: cint, clique: cint) -> None:
        """`clique` of the node's neighbours are joined already, and so cause no fill."""
        score: cint = self.degree[node]
        if self.by_fill:
            fill = max(score * (score - 1.0) - clique * (clique - 1.0), 0.0) / sqrt(self.weight[node])
            score = min(cython.cast(cint, 2.0 * sqrt(fill)), self.size)
        link(self.buckets, node, score)
        self.lowest = min(self.lowest, score)
