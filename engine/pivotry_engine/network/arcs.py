"""A network program as arcs with flows from zero to a capacity.

The variables are the columns, and then the rows' signed activities, which are arcs from the root. An arc points the way
in which its variable can leave its bound, so an arc that fills is turned round, and every arc outside the tree is
empty. A free variable is two arcs, and a fixed one none.
"""

import numpy as np
from cython import int as cint
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.pivotry_engine.native.memory import Arena, doubles_of, ints_of

from pivotry_engine.network.detection import Network
from pivotry_engine.solving.linear_program import LinearProgram


class Arcs:
    """`supply` is what the fixed variables leave at each node."""

    def __init__(self, program: LinearProgram, network: Network) -> None:
        self.arena = arena = Arena()
        self.root, self.columns = program.matrix.shape
        sides = network.row_sign * program.row_lower, network.row_sign * program.row_upper
        lower = np.concatenate([program.column_lower, np.minimum(*sides)])
        upper = np.concatenate([program.column_upper, np.maximum(*sides)])
        self.borrowed, self.lower, self.upper = (lower, upper), doubles_of(lower), doubles_of(upper)
        room: cint = len(lower) + np.count_nonzero(lower == -np.inf)
        self.tail, self.head, self.variable = arena.ints(room), arena.ints(room), arena.ints(room)
        self.cost, self.capacity, self.direction = arena.doubles(room), arena.doubles(room), arena.flags(room)
        self.supply = arena.doubles(self.root + 1)
        self.count, self.largest_cost, self.touches_root = 0, 0.0, False
        costs = np.ascontiguousarray(program.cost, np.float64)
        tail, head, cost = ints_of(network.tail), ints_of(network.head), doubles_of(costs)
        # Files list arcs by node. Dealing them out lets each block of the pricing see much of the network.
        stride: cint = max(3, self.columns // (self.root + 1))
        for first in range(stride):
            column: cint = first
            while column < self.columns:
                self.add(column, tail[column], head[column], cost[column])
                column += stride
        for row in range(self.root):
            self.add(self.columns + row, self.root, row, 0.0)

    def add(self, variable: cint, tail: cint, head: cint, cost: float) -> None:
        lower, upper = self.lower[variable], self.upper[variable]
        if lower == upper:
            self.supply[tail] -= lower
            self.supply[head] += lower
            return
        if lower > -INFINITY or upper == INFINITY:
            self.append(variable, tail, head, cost, 1)
        if lower == -INFINITY:
            self.append(variable, head, tail, -cost, -1)
        self.largest_cost = max(self.largest_cost, fabs(cost))
        self.touches_root |= (tail == self.root) != (head == self.root)

    def append(self, variable: cint, tail: cint, head: cint, cost: float, direction: cint) -> None:
        arc = self.count
        self.tail[arc], self.head[arc], self.cost[arc] = tail, head, cost
        self.variable[arc], self.direction[arc] = variable, direction
        self.capacity[arc] = self.upper[variable] - self.lower[variable]
        self.count += 1
