"""The basis as a spanning tree, with a preorder thread, subtree sizes and last descendants (Barr, Glover and Klingman,
1979). A node's potential is its row's dual, up to a constant."""

import cython
from cython import bint
from cython import int as cint
from cython.cimports.libc.math import fabs
from cython.cimports.pivotry_engine.native.memory import Arena
from cython.cimports.pivotry_engine.network.arcs import Arcs, turn
from cython.cimports.pivotry_engine.network.tree import TO_ROOT, Node, link, reduced_cost


class Tree:
    """`work` counts the nodes and arcs that have been visited."""

    def __init__(self, arcs: Arcs) -> None:
        self.arena = arena = Arena()
        self.arcs, self.root = arcs, arcs.root
        self.node = cython.cast(cython.pointer[Node], arena.allocate(arcs.root + 1, cython.sizeof(Node)))
        self.following, self.preceding = arena.ints(arcs.root + 1), arena.ints(arcs.root + 1)
        self.potential = arena.doubles(arcs.root + 1)
        self.to_root_cost = self.from_root_cost = 0.0
        self.work = 0

    def thread(self) -> None:
        """Sets sizes and last descendants, once the parents and the thread are there."""
        node = self.node
        for k in range(self.root + 1):
            node[k].size, node[k].last = 1, k
        k = self.preceding[self.root]
        while k != self.root:
            parent = node[k].parent
            if node[parent].size == 1:
                node[parent].last = node[k].last
            node[parent].size += node[k].size
            k = self.preceding[k]

    def compute_potentials(self) -> None:
        self.potential[self.root] = 0.0
        k = self.following[self.root]
        while k != self.root:
            arc = self.node[k].arc
            if arc < 0:
                self.potential[k] = self.to_root_cost if arc == TO_ROOT else -self.from_root_cost
            else:
                cost = self.arcs.cost[arc] if self.arcs.tail[arc] == k else -self.arcs.cost[arc]
                self.potential[k] = self.potential[self.node[k].parent] + cost
            k = self.following[k]

    def apex_of(self, first: cint, second: cint) -> cint:
        while first != second:
            if self.node[first].size < self.node[second].size:
                first = self.node[first].parent
            else:
                second = self.node[second].parent
        return first

    def push(self, entering: cint, apex: cint, amount: float) -> None:
        """Sends flow from the entering arc's head, through the tree, back to its tail."""
        node = self.node
        k = self.arcs.head[entering]
        while k != apex:
            node[k].up -= amount
            node[k].down += amount
            k = node[k].parent
        k = self.arcs.tail[entering]
        while k != apex:
            node[k].up += amount
            node[k].down -= amount
            k = node[k].parent

    def exchange(self, entering: cint, flow: float, leaving: cint, head_side: bint, apex: cint) -> None:
        """The subtree of `leaving`, which holds the entering arc's head or else its tail, is hung from that arc."""
        node = self.node
        inner = self.arcs.head[entering] if head_side else self.arcs.tail[entering]
        outer = self.arcs.tail[entering] if head_side else self.arcs.head[entering]
        full = node[leaving].arc
        if full >= 0 and (self.arcs.tail[full] == leaving) == head_side:
            turn(self.arcs, full)

        size, last, before = node[leaving].size, node[leaving].last, self.preceding[leaving]
        link(self, before, self.following[last])
        k = node[leaving].parent
        while k >= 0 and node[k].last == last:
            node[k].last, k = before, node[k].parent
        k = node[leaving].parent
        while k != apex:
            node[k].size -= size
            k = node[k].parent

        last = self.reroot(inner, leaving)
        room = self.arcs.capacity[entering] - flow
        node[inner] = Node(flow if head_side else room, room if head_side else flow, outer, entering, size, last)
        link(self, last, self.following[outer])
        link(self, outer, inner)
        k = outer
        while k >= 0 and node[k].last == outer:
            node[k].last, k = last, node[k].parent
        k = outer
        while k != apex:
            node[k].size += size
            k = node[k].parent
        self.shift_potentials(inner, -reduced_cost(self, entering) if head_side else reduced_cost(self, entering))

    def reroot(self, inner: cint, top: cint) -> cint:
        """Reverses the path from `inner` up to `top`, and returns the subtree's new last node.

        Each node of the path follows its old child in the thread, with what came before and after that child.
        """
        node, total = self.node, self.node[top].size
        child, old = inner, node[inner]
        end = old.last
        before, after = self.preceding[inner], self.following[end]
        while child != top:
            k = old.parent
            own, own_before = node[k], self.preceding[k]
            link(self, end, k)
            end = before
            if own.last != old.last:
                link(self, end, after)
                end, after = own.last, self.following[own.last]
            node[k] = Node(old.down, old.up, child, old.arc, total - old.size, -1)
            child, old, before = k, own, own_before
        k = top
        while k != inner:
            node[k].last, k = end, node[k].parent
        return end

    def shift_potentials(self, top: cint, amount: float) -> None:
        """Only differences matter, so the smaller side moves. Walking from both ends overlaps the memory loads."""
        potential, following, preceding = self.potential, self.following, self.preceding
        first, last, count = top, self.node[top].last, self.node[top].size
        if 2 * count > self.root:
            first, last, count, amount = following[last], preceding[top], self.root + 1 - count, -amount
        for _ in range(count >> 1):
            potential[first] += amount
            potential[last] += amount
            first, last = following[first], preceding[last]
        if count & 1:
            potential[first] += amount
        self.work += count + 50
        if fabs(potential[self.root]) > 4.0 * (self.from_root_cost + self.arcs.largest_cost * self.root):
            self.compute_potentials()
