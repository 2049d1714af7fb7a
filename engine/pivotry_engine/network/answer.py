"""Reads flows, statuses, duals and rays off a tree. Variables are columns and then signed row activities."""

import numpy as np
from cython import bint
from cython import int as cint
from cython.cimports.libc.math import INFINITY
from cython.cimports.pivotry_engine.native.memory import doubles_of, flags_of, to_array
from cython.cimports.pivotry_engine.network.arcs import resting_value
from cython.cimports.pivotry_engine.network.tree import TO_ROOT, Tree

from pivotry_engine.model import Flags, Floats
from pivotry_engine.solving.unchecked_solution import BasisStatus


def values_and_statuses(tree: Tree) -> tuple[Floats, Flags]:
    """A row whose node hangs on an artificial arc is basic."""
    arcs = tree.arcs
    values = to_array(arcs.lower, arcs.columns + arcs.root, np.float64)
    statuses = np.full(len(values), BasisStatus.AT_LOWER, np.int8)
    value, status = doubles_of(values), flags_of(statuses)
    basic: cint = BasisStatus.BASIC
    at_upper: cint = BasisStatus.AT_UPPER
    free: cint = BasisStatus.FREE
    for arc in range(arcs.count):
        variable = arcs.variable[arc]
        if arcs.direction[arc] < 0:
            value[variable] = resting_value(arcs, arc)
            status[variable] = at_upper if arcs.upper[variable] < INFINITY else free
    for k in range(tree.root):
        arc = tree.node[k].arc
        variable = arcs.variable[arc] if arc >= 0 else arcs.columns + k
        status[variable] = basic
        if arc >= 0:
            rises_upward: bint = (arcs.tail[arc] == k) == (arcs.direction[arc] > 0)
            above = tree.node[k].down if rises_upward else tree.node[k].up
            below = tree.node[k].up if rises_upward else tree.node[k].down
            if arcs.lower[variable] > -INFINITY:
                value[variable] = arcs.lower[variable] + above
            else:
                flow = above if arcs.direction[arc] > 0 else -below
                value[variable] = resting_value(arcs, arc) + flow
    return values, statuses


def potentials(tree: Tree) -> Floats:
    tree.to_root_cost = tree.from_root_cost = 0.0
    tree.compute_potentials()
    return to_array(tree.potential, tree.root, np.float64)


def artificial_flow(tree: Tree) -> float:
    """The largest."""
    most: float = 0.0
    for k in range(tree.root):
        if tree.node[k].arc < 0:
            most = max(most, tree.node[k].down if tree.node[k].arc == TO_ROOT else tree.node[k].up)
    return most


def artificial_cut(tree: Tree) -> Floats:
    """1 for the nodes whose excess goes to the root by an artificial arc, and -1 for those that are fed by one."""
    sides = np.zeros(tree.root + 1)
    side = doubles_of(sides)
    k = tree.following[tree.root]
    while k != tree.root:
        arc = tree.node[k].arc
        side[k] = side[tree.node[k].parent] if arc >= 0 else 1.0 if arc == TO_ROOT else -1.0
        k = tree.following[k]
    return sides[: tree.root]


def subtree(tree: Tree, top: cint) -> Floats:
    members = np.zeros(tree.root)
    member = doubles_of(members)
    k = top
    for _ in range(tree.node[top].size):
        member[k], k = 1.0, tree.following[k]
    return members


def cycle(tree: Tree, entering: cint) -> Floats:
    """The change in the columns for a unit of flow round the arc's cycle."""
    arcs = tree.arcs
    changes = np.zeros(arcs.columns + arcs.root)
    change = doubles_of(changes)
    change[arcs.variable[entering]] = arcs.direction[entering]
    apex = tree.apex_of(arcs.tail[entering], arcs.head[entering])
    for side in range(2):
        k = arcs.head[entering] if side else arcs.tail[entering]
        while k != apex:
            arc = tree.node[k].arc
            if arc >= 0:
                change[arcs.variable[arc]] += arcs.direction[arc] * (1.0 if (arcs.tail[arc] == k) == side else -1.0)
            k = tree.node[k].parent
    return changes[: arcs.columns]
