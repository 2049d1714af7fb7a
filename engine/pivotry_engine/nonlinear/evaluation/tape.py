"""Values, sparse gradients and the Hessian of a weighted sum of expressions, in loops with no recursion.

Each node carries its gradient over the columns that it depends on. The Hessian is the sum, over the nonlinear nodes, of
the node's adjoint times its second derivatives times the outer products of its operands' gradients. A shared node is
computed once, and a sum adds nothing, so a partially separable function costs only what its parts do.
"""

import cython
import numpy as np
from cython import Py_ssize_t, bint, p_double, p_int, p_longlong
from cython import int as cint
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.pivotry_engine.native import opcodes as op
from cython.cimports.pivotry_engine.native.memory import Arena, doubles_of, ints_of, to_array
from cython.cimports.pivotry_engine.native.opcodes import Graph
from cython.cimports.pivotry_engine.native.steps import is_step
from cython.cimports.pivotry_engine.nonlinear.evaluation.derivatives import differentiate, second_derivatives

from pivotry_engine.errors import ModelError
from pivotry_engine.model import Floats, FunctionTerm, Ints
from pivotry_engine.nonlinear.evaluation.flattening import FlatGraph

MOST_TERMS = cython.declare(Py_ssize_t, 200_000_000)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _counts(operator: cint, place: cint) -> bint:
    """Whether the node can vary with this operand."""
    return not is_step(operator) and not (operator == op.CHOICE and place == 0)


class Tape:
    """`is_singular` says that the last `gradients` met an infinite slope."""

    def __init__(self, flat: FlatGraph, columns: cint, functions: tuple[FunctionTerm, ...]) -> None:
        self.arena = arena = Arena()
        graph, slopes, size = flat.graph, flat.weights.copy(), len(flat.graph.operator)
        self.graph = Graph(
            size,
            ints_of(graph.operator),
            ints_of(graph.operand_start),
            ints_of(graph.operands),
            doubles_of(graph.value),
        )
        self.borrowed: list = [flat, slopes]
        self.columns, self.slope = columns, doubles_of(slopes)
        self.value, self.adjoint, self.second_start = arena.doubles(size), arena.doubles(size), arena.ints(size + 1)
        self.functions = [
            (node, functions[int(graph.value[node])]) for node in np.flatnonzero(graph.operator == op.FUNCTION)
        ]
        for node in range(self.graph.size):
            count, operator = self.graph.start[node + 1] - self.graph.start[node], self.graph.operator[node]
            self.second_start[node + 1] = self.second_start[node] + (
                0 if operator == op.SUM else second_derivatives(operator, count)
            )
        self.second = arena.doubles(self.second_start[self.graph.size] + 1)
        self.pattern_start = cython.cast(cython.pointer[Py_ssize_t], arena.allocate(size + 1, 8))
        self.pattern = cython.NULL
        self.target = cython.NULL
        self.gradient = cython.NULL
        self.hessian_place = cython.NULL
        self.find_patterns()
        self.hessian_rows = self.hessian_columns = np.zeros(0, np.int32)

    def find_patterns(self) -> cint:
        """Each node's columns, and for each entry of each operand's gradient its `target` among them."""
        graph, start = self.graph, self.pattern_start
        seen_by, place = self.arena.ints(self.columns), self.arena.ints(self.columns)
        room: Py_ssize_t = 2 * graph.size
        targets: Py_ssize_t = 0
        self.pattern, self.target = self.arena.ints(room + self.columns), self.arena.ints(room)
        for node in range(graph.size):
            end = start[node]
            if node < self.columns:
                self.pattern[node], end = node, end + 1
            for at in range(graph.start[node], graph.start[node + 1]):
                part = graph.operand[at]
                if not _counts(graph.operator[node], at - graph.start[node]):
                    continue
                if targets + start[part + 1] - start[part] > room:
                    room = 2 * (targets + start[part + 1] - start[part])
                    if room > 2 * MOST_TERMS:
                        raise ModelError(f"the gradients of the expressions have more than {MOST_TERMS:,} terms")
                    self.pattern = cython.cast(p_int, self.arena.resize(self.pattern, room + self.columns, 4))
                    self.target = cython.cast(p_int, self.arena.resize(self.target, room, 4))
                for k in range(start[part], start[part + 1]):
                    column = self.pattern[k]
                    if seen_by[column] != node:
                        seen_by[column] = node
                        place[column] = end - start[node]
                        self.pattern[end] = column
                        end = end + 1
                    self.target[targets], targets = place[column], targets + 1
            start[node + 1] = end
        self.gradient = self.arena.doubles(start[graph.size])
        for node in range(self.columns):
            self.gradient[node] = 1.0
        return 0

    def jacobian_pattern(self) -> tuple[Ints, Ints, Ints]:
        """For each entry: its root's number, its column, and its place among `gradients`."""
        starts = to_array(self.pattern_start, self.graph.size + 1, np.int64)
        roots = self.borrowed[0].roots
        lengths = np.diff(starts)[roots]
        places = np.repeat(starts[roots] - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())
        columns = to_array(self.pattern, starts[len(starts) - 1], np.int32)[places]
        return np.repeat(np.arange(len(roots), dtype=np.int32), lengths), columns, places.astype(np.int32)

    def curved_pattern(self) -> Floats:
        """Like `gradients`, but positive just for the entries that can vary."""
        graph, start, marks = self.graph, self.pattern_start, np.zeros(self.pattern_start[self.graph.size])
        mark, target = doubles_of(marks), self.target
        for node in range(self.columns, graph.size):
            for at in range(graph.start[node], graph.start[node + 1]):
                part = graph.operand[at]
                for k in range(
                    start[part], start[part + 1] if _counts(graph.operator[node], at - graph.start[node]) else 0
                ):
                    if graph.operator[node] != op.SUM or mark[k] > 0.0:
                        mark[start[node] + target[0]] = 1.0
                    target += 1
        return marks

    def prepare_hessian(self) -> None:
        """Sets `hessian_rows` and `hessian_columns`, of the lower triangle."""
        count = self.sweep_pairs(cython.NULL, cython.NULL)
        if count > MOST_TERMS:
            raise ModelError(f"the Hessian has more than {MOST_TERMS:,} terms; algorithm=slp needs none")
        keys = np.empty(count, np.int64)
        self.sweep_pairs(cython.cast(p_longlong, doubles_of(keys.view(np.float64))), cython.NULL)
        distinct, places = np.unique(keys, return_inverse=True)
        self.hessian_rows = (distinct >> 32).astype(np.int32)
        self.hessian_columns = (distinct & 0xFFFFFFFF).astype(np.int32)
        self.borrowed.append(places := places.astype(np.int32))
        self.hessian_place = ints_of(places)

    def evaluate(self, point: Floats) -> Floats:
        """The roots' values. The derivatives that follow are at this point."""
        graph, value, slope = self.graph, self.value, self.slope
        memcpy(value, doubles_of(point), 8 * self.columns)
        node: cint
        for node, term in self.functions:
            value[node], gradient, hessian = term.at(point)
            lower = hessian[np.tril_indices(len(hessian))]
            memcpy(slope + graph.start[node], doubles_of(gradient), gradient.nbytes)
            memcpy(self.second + self.second_start[node], doubles_of(lower), lower.nbytes)
        with cython.nogil:
            for node in range(self.columns, graph.size):
                first, end, operator = graph.start[node], graph.start[node + 1], graph.operator[node]
                if operator in (op.SUM, op.NUMBER):
                    total = graph.value[node]
                    for at in range(first, end):
                        total += slope[at] * value[graph.operand[at]]
                    value[node] = total
                elif operator != op.FUNCTION:
                    second = self.second + self.second_start[node]
                    value[node] = differentiate(
                        operator, value, graph.operand + first, end - first, slope + first, second
                    )
        return to_array(value, graph.size, np.float64)[self.borrowed[0].roots]

    def gradients(self, places: Ints) -> Floats:
        graph, start, gradient, target = self.graph, self.pattern_start, self.gradient, self.target
        self.is_singular = False
        with cython.nogil:
            memset(gradient + self.columns, 0, 8 * (start[graph.size] - self.columns))
            for node in range(self.columns, graph.size):
                own, operator = gradient + start[node], graph.operator[node]
                for at in range(graph.start[node], graph.start[node + 1]):
                    part, slope = graph.operand[at], self.slope[at]
                    if operator == op.SUM or _counts(operator, at - graph.start[node]):
                        # A branch that is not taken may be undefined.
                        for k in range(start[part + 1] - start[part] if 0.0 < fabs(slope) < INFINITY else 0):
                            own[target[k]] += slope * gradient[start[part] + k]
                        # The root of a product with zero has an infinite slope, and yet does not vary.
                        for k in range(0 if fabs(slope) < INFINITY else start[part + 1] - start[part]):
                            self.is_singular = True
                            if gradient[start[part] + k] != 0.0 or slope != slope:
                                own[target[k]] += slope * gradient[start[part] + k]
                        target += start[part + 1] - start[part]
        entries = np.empty(len(places))
        entry, place = doubles_of(entries), ints_of(places)
        for k in range(len(places)):
            entry[k] = gradient[place[k]]
        return entries

    def hessian(self, weights: Floats) -> Floats:
        """Of the roots' weighted sum, after `gradients`."""
        graph, adjoint, entries = self.graph, self.adjoint, np.zeros(len(self.hessian_rows))
        root, weight = ints_of(self.borrowed[0].roots), doubles_of(weights)
        memset(adjoint, 0, 8 * graph.size)
        for k in range(len(weights)):
            adjoint[root[k]] += weight[k]
        for node in range(graph.size - 1, self.columns - 1, -1):
            for at in range(graph.start[node], graph.start[node + 1] if adjoint[node] != 0.0 else 0):
                if self.slope[at] != 0.0:
                    adjoint[graph.operand[at]] += adjoint[node] * self.slope[at]
        self.sweep_pairs(cython.NULL, doubles_of(entries))
        return entries

    def sweep_pairs(self, keys: p_longlong, hessian: p_double) -> Py_ssize_t:
        """Counts the Hessian's terms; and lists their places as `keys`, or adds them to the `hessian`."""
        graph, start, pattern, gradient = self.graph, self.pattern_start, self.pattern, self.gradient
        count: Py_ssize_t = 0
        for node in range(self.columns, graph.size):
            operand, operator = graph.operand + graph.start[node], graph.operator[node]
            i: cint = 0
            j: cint = -1
            for at in range(self.second_start[node], self.second_start[node + 1]):
                i, j = i + (j == i), 0 if j == i else j + 1
                if i == j and (operator == op.TIMES or (operator == op.DIVIDE and i == 0)):
                    continue
                a, b = operand[i], operand[j]
                factor = self.adjoint[node] * self.second[at] if self.adjoint[node] != 0.0 else 0.0
                for k in range(start[a], start[a + 1]):
                    end: Py_ssize_t = k + 1 if i == j else start[b + 1]
                    if keys != cython.NULL:
                        for m in range(start[b], end):
                            high: cython.longlong = max(pattern[k], pattern[m])
                            keys[count + m - start[b]] = (high << 32) + min(pattern[k], pattern[m])
                    elif hessian != cython.NULL and factor != 0.0 and gradient[k] != 0.0:
                        for m in range(start[b], end):
                            if gradient[m] == 0.0:
                                continue
                            twice: bint = i != j and pattern[k] == pattern[m]
                            hessian[self.hessian_place[count + m - start[b]]] += (
                                (1 + twice) * factor * gradient[k] * gradient[m]
                            )
                    count += end - start[b]
        return count
