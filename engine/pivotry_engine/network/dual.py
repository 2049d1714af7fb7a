"""The dual network simplex. A subtree's size is its arc's steepest-edge weight, and a cut's smaller side is scanned.

It starts with every arc on the bound that its cost favours, and with costs perturbed against stalling. An arc that
lacks that bound has its cost held at zero. The primal method finishes on the true costs.
"""

import cython
import numpy as np
from cython import bint, longlong
from cython import int as cint
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.pivotry_engine.native.memory import Arena, doubles_of
from cython.cimports.pivotry_engine.network.arcs import turn
from cython.cimports.pivotry_engine.network.tree import Tree, reduced_cost

from pivotry_engine.network.start import start_empty
from pivotry_engine.solving.unchecked_solution import Termination

WORK_BETWEEN_LOOKS = cython.declare(longlong, 10_000_000)


class DualNetworkSimplex:
    def __init__(self, tree: Tree, block: cint, tolerance: float, seed: int) -> None:
        self.arena = arena = Arena()
        self.tree = tree
        self.arcs = arcs = tree.arcs
        self.block = max(block, 1)
        self.tolerance = tolerance
        self.next_node = 0
        self.iterations = 0
        self.stuck_node = -1
        self.start, self.incident = arena.ints(tree.root + 3), arena.ints(2 * arcs.count)
        self.seen_at = cython.cast(cython.p_longlong, arena.allocate(tree.root + 1, 8))
        self.true_cost = arena.doubles(arcs.count)
        start = self.start
        noises = np.random.default_rng(seed).uniform(1e-7, 2e-7, arcs.count)
        noise = doubles_of(noises)
        for arc in range(arcs.count):
            self.true_cost[arc] = arcs.direction[arc] * arcs.cost[arc]
            if arcs.cost[arc] < 0.0 and arcs.capacity[arc] < INFINITY:
                turn(arcs, arc)
            arcs.cost[arc] = max(arcs.cost[arc], 0.0) + noise[arc] * (1.0 + fabs(arcs.cost[arc]))
            start[arcs.tail[arc] + 2] += 1
            start[arcs.head[arc] + 2] += 1
        for k in range(tree.root + 1):
            start[k + 2] += start[k + 1]
        for arc in range(arcs.count):
            for side in range(2):
                k = arcs.head[arc] if side else arcs.tail[arc]
                self.incident[start[k + 1]] = arc
                start[k + 1] += 1
        start_empty(tree)
        tree.compute_potentials()

    def restore_costs(self) -> None:
        for arc in range(self.arcs.count):
            self.arcs.cost[arc] = self.arcs.direction[arc] * self.true_cost[arc]

    def run(self, most_iterations: longlong) -> Termination | None:
        """None when it has done a spell of work, or the iterations, and is to be called again."""
        tree = self.tree
        end, pause = self.iterations + most_iterations, tree.work + WORK_BETWEEN_LOOKS
        with cython.nogil:
            while True:
                leaving = self.choose_leaving()
                if leaving < 0 or self.iterations >= end or tree.work > pause:
                    break
                outward: bint = tree.node[leaving].up < 0.0
                entering = self.choose_entering(leaving, outward)
                if entering < 0:
                    self.stuck_node, self.stuck_with_excess = leaving, outward
                    break
                flow = -(tree.node[leaving].up if outward else tree.node[leaving].down)
                apex = tree.apex_of(self.arcs.tail[entering], self.arcs.head[entering])
                tree.push(entering, apex, flow)
                # The leaving arc is relieved, so it is full in the direction against the cycle's.
                full = tree.node[leaving].arc
                tree.exchange(entering, flow, leaving, not outward, apex)
                if full >= 0:
                    turn(self.arcs, full)
                self.iterations += 1
        return Termination.OPTIMAL if leaving < 0 else Termination.INFEASIBLE if self.stuck_node >= 0 else None

    def choose_leaving(self) -> cint:
        node, nodes = self.tree.node, self.tree.root
        chosen: cint = -1
        best = 0.0
        for scanned in range(nodes):
            k = self.next_node
            self.next_node = k + 1 if k + 1 < nodes else 0
            excess = -min(node[k].up, node[k].down)
            if excess > self.tolerance and excess * excess > best * node[k].size:
                chosen, best = k, excess * excess / node[k].size
            if chosen >= 0 and scanned >= self.block:
                break
        self.tree.work += self.block
        return chosen

    def choose_entering(self, top: cint, outward: bint) -> cint:
        """The cheapest arc out of the subtree, or into it."""
        stamp = self.iterations + 1
        first, count, leaving = top, self.tree.node[top].size, self.tree.node[top].arc
        if 2 * count > self.tree.root:
            first = self.tree.following[self.tree.node[top].last]
            count = self.tree.root + 1 - count
            outward = not outward
        k = first
        for _ in range(count):
            self.seen_at[k], k = stamp, self.tree.following[k]
        far_end = self.arcs.head if outward else self.arcs.tail
        chosen: cint = -1
        best: float = INFINITY
        k = first
        for _ in range(count):
            for at in range(self.start[k], self.start[k + 1]):
                arc = self.incident[at]
                if self.seen_at[far_end[arc]] != stamp and arc != leaving and reduced_cost(self.tree, arc) < best:
                    chosen, best = arc, reduced_cost(self.tree, arc)
            self.tree.work += self.start[k + 1] - self.start[k]
            k = self.tree.following[k]
        return chosen
