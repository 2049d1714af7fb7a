"""Rewrites a graph for the tape. Constants are folded, and each tree of sums and multiples becomes one weighted sum."""

from dataclasses import dataclass

import cython
import numpy as np
from cython import bint, p_double, p_int, p_schar
from cython import int as cint
from cython.cimports.pivotry_engine.native import opcodes as op
from cython.cimports.pivotry_engine.native.memory import Arena, doubles_of, ints_of
from cython.cimports.pivotry_engine.nonlinear.evaluation.derivatives import differentiate

from pivotry_engine.model import ExpressionGraph, Floats, Ints


@dataclass(frozen=True, eq=False)
class FlatGraph:
    """Its first nodes are the columns. A SUM's value is its constant, and its operands have `weights`."""

    graph: ExpressionGraph
    weights: Floats
    roots: Ints


@cython.cfunc
@cython.exceptval(check=False)
def _is_linear(operator: cint, operand: p_int, constant: p_schar) -> bint:
    if operator in (op.TIMES, op.DIVIDE):
        return constant[operand[1]] or (operator == op.TIMES and constant[operand[0]])
    return operator in (op.PLUS, op.MINUS, op.NEGATE, op.SUM)


@cython.cfunc
@cython.exceptval(check=False)
def _weight(operator: cint, operand: p_int, place: cint, constant: p_schar, value: p_double) -> float:
    """Of an operand of a linear node. A constant factor has none of its own."""
    if operator == op.TIMES:
        return value[operand[1 - place]] if place == (not constant[operand[1]]) else 0.0
    if operator == op.DIVIDE:
        return 0.0 if place else 1.0 / value[operand[1]]
    return -1.0 if operator == op.NEGATE or (operator == op.MINUS and place) else 1.0


def flatten(graph: ExpressionGraph, roots: Ints, columns: cint) -> FlatGraph:
    size: cint = len(graph.operator)
    arena, values = Arena(), graph.value.copy()
    operator, start, operand = ints_of(graph.operator), ints_of(graph.operand_start), ints_of(graph.operands)
    value, constant, root = doubles_of(values), arena.flags(size), ints_of(roots)
    scratch = arena.doubles(len(graph.operands) + 6)
    for node in range(size):
        own, count = operand + start[node], start[node + 1] - start[node]
        constant[node] = operator[node] not in (op.VARIABLE, op.FUNCTION)
        for k in range(count):
            constant[node] &= constant[own[k]]
        if constant[node] and count and _is_linear(operator[node], own, constant):
            value[node] = 0.0
            for k in range(count):
                value[node] += _weight(operator[node], own, k, constant, value) * value[own[k]]
        elif constant[node] and count:
            value[node] = differentiate(operator[node], value, own, count, scratch + 3, scratch)

    # A linear node with one use, by another linear node, is absorbed by it. Any other use counts double.
    uses = arena.ints(size)
    for k in range(len(roots)):
        uses[root[k]] = 2
    for node in range(size - 1, -1, -1):
        if uses[node] and not constant[node] and operator[node] != op.VARIABLE:
            linear = _is_linear(operator[node], operand + start[node], constant)
            for at in range(start[node], start[node + 1]):
                if not (linear and constant[operand[at]]):
                    uses[operand[at]] = min(uses[operand[at]] + 2 - linear, 2)

    operators, starts = np.full(columns + size, op.VARIABLE, np.int32), np.zeros(columns + size + 1, np.int32)
    constants = np.zeros(columns + size)
    operands = np.empty(len(graph.operands), np.int32)
    weights = np.zeros(len(graph.operands))
    new_operator, new_start, new_operand = ints_of(operators), ints_of(starts), ints_of(operands)
    new_value, weight, numbers = doubles_of(constants), doubles_of(weights), np.zeros(size, np.int32)
    number, stack, stacked_weight = ints_of(numbers), arena.ints(size), arena.doubles(size)
    made: cint = columns
    for node in range(size):
        own, end = operand + start[node], new_start[made]
        if operator[node] == op.VARIABLE:
            number[node] = cython.cast(cint, value[node])
            continue
        if constant[node] and uses[node]:
            new_operator[made], new_value[made] = op.NUMBER, value[node]
        elif uses[node] and not _is_linear(operator[node], own, constant):
            is_fixed_power: bint = operator[node] == op.POWER and constant[own[1]]
            new_operator[made], new_value[made] = op.CONSTANT_POWER if is_fixed_power else operator[node], value[node]
            for k in range(start[node + 1] - start[node]):
                new_operand[end], end = number[own[k]], end + 1
        elif uses[node] == 2:
            new_operator[made], stack[0], stacked_weight[0] = op.SUM, node, 1.0
            depth: cint = 1
            while depth:
                depth -= 1
                top, factor = stack[depth], stacked_weight[depth]
                for k in range(start[top + 1] - start[top]):
                    part = operand[start[top] + k]
                    share = factor * _weight(operator[top], operand + start[top], k, constant, value)
                    if constant[part]:
                        new_value[made] += share * value[part] if share != 0.0 else 0.0
                    elif uses[part] == 1 and _is_linear(operator[part], operand + start[part], constant):
                        stack[depth], stacked_weight[depth], depth = part, share, depth + 1
                    else:
                        new_operand[end], weight[end], end = number[part], share, end + 1
        else:
            continue
        number[node], new_start[made + 1], made = made, end, made + 1
    flat = ExpressionGraph(operators[:made], starts[: made + 1], operands[: new_start[made]], constants[:made])
    return FlatGraph(flat, weights[: new_start[made]], numbers[roots])
