"""Builds a tree from the arcs that are proposed for it. Artificial arcs to the root carry whatever is left over."""

import cython
from cython import bint, p_double, p_int, p_schar
from cython import int as cint
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.pivotry_engine.native.memory import Arena, doubles_of
from cython.cimports.pivotry_engine.network.arcs import Arcs, resting_value, turn
from cython.cimports.pivotry_engine.network.tree import FROM_ROOT, TO_ROOT, Node, Tree, link

from pivotry_engine.model import Floats

# A greater flow would leave its rounding in the others.
LARGEST_FILLED = cython.declare(cython.double, 1e6)


def start_artificial(tree: Tree) -> None:
    """Only the rows' own slacks are proposed. Arcs that pay start full."""
    arena = Arena()
    proposed = arena.flags(tree.arcs.count)
    for arc in range(tree.arcs.count):
        proposed[arc] = tree.arcs.variable[arc] >= tree.arcs.columns
        if tree.arcs.cost[arc] < 0.0 and tree.arcs.capacity[arc] < LARGEST_FILLED:
            turn(tree.arcs, arc)
    _build(tree, proposed, True)


def start_from_values(tree: Tree, variables: Floats) -> None:
    """Arcs strictly inside their bounds are proposed, and the others rest on the nearer bound."""
    arcs, arena, value = tree.arcs, Arena(), doubles_of(variables)
    proposed = arena.flags(arcs.count)
    for arc in range(arcs.count):
        flow = arcs.direction[arc] * (value[arcs.variable[arc]] - resting_value(arcs, arc))
        proposed[arc] = 1e-9 < flow < arcs.capacity[arc] - 1e-9
        if 2.0 * flow > arcs.capacity[arc]:
            turn(arcs, arc)
    _build(tree, proposed, True)


def start_again(tree: Tree) -> None:
    """Recomputes the flows of the present tree, whose arcs may be full or empty either way."""
    arena = Arena()
    proposed = arena.flags(tree.arcs.count)
    for k in range(tree.root):
        if tree.node[k].arc >= 0:
            proposed[tree.node[k].arc] = True
    _build(tree, proposed, False)


def start_empty(tree: Tree) -> None:
    """Every node hangs on an artificial arc that has no capacity, and so is overfull."""
    arena = Arena()
    _build(tree, arena.flags(tree.arcs.count), False)
    for k in range(tree.root):
        flow = tree.node[k].down if tree.node[k].arc == TO_ROOT else -tree.node[k].up
        tree.node[k].up, tree.node[k].down = -flow, flow


@cython.cfunc
def _build(tree: Tree, proposed: p_schar, strongly_feasible: bint) -> cint:
    """In a strongly feasible tree every node can send more flow to the root."""
    arcs, node, root, arena = tree.arcs, tree.node, tree.root, Arena()
    excess, order = arena.doubles(root + 1), arena.ints(root + 1)
    _compute_excess(arcs, excess)
    _span(tree, proposed, order)
    for place in range(root, 0, -1):
        k = order[place]
        arc = node[k].arc
        if arc >= 0:
            upward: bint = arcs.tail[arc] == k
            wanted = excess[k] if upward else -excess[k]
            flow: float = min(max(wanted, 0.0), arcs.capacity[arc])
            room = arcs.capacity[arc] - flow
            node[k].up, node[k].down = room if upward else flow, flow if upward else room
            excess[node[k].parent] += flow if upward else -flow
            excess[k] -= flow if upward else -flow
            if fabs(excess[k]) <= 1e-10 and (node[k].up > 0.0 or not strongly_feasible):
                continue
            if room == 0.0:
                turn(arcs, arc)
        if excess[k] >= 0.0:
            node[k] = Node(INFINITY, excess[k], root, TO_ROOT, 0, 0)
        else:
            node[k] = Node(-excess[k], INFINITY, root, FROM_ROOT, 0, 0)
    # Parents come first in `order`, so each node can go into the thread straight after its own.
    link(tree, root, root)
    for place in range(1, root + 1):
        k = order[place]
        link(tree, k, tree.following[node[k].parent])
        link(tree, node[k].parent, k)
    tree.thread()
    return 0


@cython.cfunc
@cython.exceptval(check=False)
def _compute_excess(arcs: Arcs, excess: p_double) -> cint:
    for k in range(arcs.root + 1):
        excess[k] = arcs.supply[k]
    for arc in range(arcs.count):
        flow = arcs.direction[arc] * resting_value(arcs, arc)
        excess[arcs.tail[arc]] -= flow
        excess[arcs.head[arc]] += flow
    return 0


@cython.cfunc
def _span(tree: Tree, proposed: p_schar, order: p_int) -> cint:
    """A breadth-first forest over the proposed arcs, from the root first."""
    arcs, node, root, arena = tree.arcs, tree.node, tree.root, Arena()
    first, following = arena.ints(root + 1), arena.ints(2 * arcs.count)
    for k in range(root + 1):
        first[k], node[k].parent, node[k].arc = -1, -2, TO_ROOT
    for arc in range(arcs.count):
        if proposed[arc]:
            following[2 * arc], first[arcs.tail[arc]] = first[arcs.tail[arc]], 2 * arc
            following[2 * arc + 1], first[arcs.head[arc]] = first[arcs.head[arc]], 2 * arc + 1
    done: cint = 0
    found: cint = 0
    for seed in range(root, -1, -1):
        if node[seed].parent == -2:
            node[seed].parent, order[found] = -1, seed
            found += 1
        while done < found:
            k = order[done]
            done += 1
            end = first[k]
            while end >= 0:
                other = arcs.tail[end >> 1] if end & 1 else arcs.head[end >> 1]
                if node[other].parent == -2:
                    node[other].parent, node[other].arc, order[found] = k, end >> 1, other
                    found += 1
                end = following[end]
    return 0
