"""The primal network simplex, with block pricing (Grigoriadis, 1986) on strongly feasible trees (Cunningham, 1976).

Artificial arcs first cost more than any path. Once they are empty they are closed, and cost nothing.
"""

import cython
from cython import bint, longlong
from cython import int as cint
from cython.cimports.libc.math import INFINITY
from cython.cimports.pivotry_engine.network.arcs import turn
from cython.cimports.pivotry_engine.network.tree import Tree

from pivotry_engine.solving.unchecked_solution import Termination

WORK_BETWEEN_LOOKS = cython.declare(longlong, 20_000_000)


class PrimalNetworkSimplex:
    def __init__(self, tree: Tree, block: cint) -> None:
        self.tree, self.arcs = tree, tree.arcs
        self.block, self.next_arc, self.iterations, self.unblocked_arc = max(block, 1), 0, 0, -1

    def open_artificials(self, tolerance: float) -> None:
        penalty = (self.arcs.largest_cost + 1.0) * (self.tree.root + 1)
        # With no real arc at the root, what flows into it must flow out again, and one charge is enough.
        self.tree.to_root_cost, self.tree.from_root_cost = penalty * self.arcs.touches_root, penalty
        self.tolerance, self.closed = max(tolerance, 1e-14 * penalty), False
        self.tree.compute_potentials()

    def close_artificials(self, tolerance: float) -> None:
        for k in range(self.tree.root):
            if self.tree.node[k].arc < 0:
                self.tree.node[k].up = self.tree.node[k].down = 0.0
        self.tree.to_root_cost = self.tree.from_root_cost = 0.0
        self.tolerance, self.closed = max(tolerance, 1e-14 * self.arcs.largest_cost), True
        self.tree.compute_potentials()

    def run(self, most_iterations: longlong) -> Termination | None:
        """None when it has done a spell of work, or the iterations, and is to be called again."""
        end, pause = self.iterations + most_iterations, self.tree.work + WORK_BETWEEN_LOOKS
        with cython.nogil:
            while True:
                entering = self.choose_entering()
                if entering < 0 or self.iterations >= end or self.tree.work > pause or not self.pivot(entering):
                    break
        return Termination.OPTIMAL if entering < 0 else Termination.UNBOUNDED if self.unblocked_arc >= 0 else None

    def forget_costs(self) -> None:
        """After an unbounded cycle, only a feasible flow is still wanted."""
        for arc in range(self.arcs.count):
            self.arcs.cost[arc] = 0.0
        self.unblocked_arc = -1
        self.tree.compute_potentials()

    def choose_entering(self) -> cint:
        tail, head, cost, potential = self.arcs.tail, self.arcs.head, self.arcs.cost, self.tree.potential
        chosen: cint = -1
        best: float = -self.tolerance
        left: cint = self.arcs.count
        while chosen < 0 and left > 0:
            first = self.next_arc
            end: cint = min(first + self.block, self.arcs.count)
            for arc in range(first, end):
                reduced = cost[arc] - potential[tail[arc]] + potential[head[arc]]
                if reduced < best:
                    chosen, best = arc, reduced
            left -= end - first
            self.next_arc = end if end < self.arcs.count else 0
        self.tree.work += self.arcs.count - left
        return chosen

    def pivot(self, entering: cint) -> bint:
        """False if nothing blocks. Of the arcs that block first, the last on the way round from the apex leaves."""
        node, head, tail = self.tree.node, self.arcs.head[entering], self.arcs.tail[entering]
        if node[head].arc == entering or node[tail].arc == entering:
            # Rounding has priced an arc of the tree.
            self.tolerance *= 2.0
            self.tree.compute_potentials()
            return True
        head_room: float = INFINITY
        tail_room: float = INFINITY
        head_block: cint = -1
        tail_block: cint = -1
        while head != tail:
            if node[head].size < node[tail].size:
                if node[head].up <= head_room:
                    head_room, head_block = node[head].up, head
                head = node[head].parent
            else:
                # A closed artificial arc leaves whenever it blocks, since it never comes back.
                if node[tail].down < tail_room or (self.closed and node[tail].arc < 0):
                    tail_room, tail_block = node[tail].down, tail
                tail = node[tail].parent
        capacity = self.arcs.capacity[entering]
        flow: float = min(head_room, capacity, tail_room)
        if flow == INFINITY:
            self.unblocked_arc = entering
            return False
        if flow > 0.0:
            self.tree.push(entering, head, flow)
        if head_room == flow and not (self.closed and tail_block >= 0 and node[tail_block].arc < 0):
            self.tree.exchange(entering, flow, head_block, True, head)
        elif capacity == flow:
            turn(self.arcs, entering)
        else:
            self.tree.exchange(entering, flow, tail_block, False, head)
        self.iterations += 1
        return True
