"""Proves expressions convex or concave inside the columns' bounds, by rules of composition and interval arithmetic
(Fourer, Maheshwari, Neumaier, Orban and Schichl, 2010). What no rule covers is neither."""

import cython
import numpy as np
from cython import bint
from cython import int as cint
from cython.cimports.libc.math import INFINITY, exp, log, pow, rint, sqrt
from cython.cimports.pivotry_engine.native import opcodes as op
from cython.cimports.pivotry_engine.native.memory import Arena, doubles_of, flags_of, ints_of
from cython.cimports.pivotry_engine.nonlinear.evaluation.curvature import Shape

from pivotry_engine.model import Flags, Floats
from pivotry_engine.nonlinear.evaluation.flattening import FlatGraph

CONVEX, CONCAVE = 1, 2
"""Bits: an affine function has both."""
UP = cython.declare(cint, CONVEX)
DOWN = cython.declare(cint, CONCAVE)
AFFINE = cython.declare(cint, CONVEX + CONCAVE)


@cython.cfunc
@cython.exceptval(check=False)
def _scaled(shape: Shape, factor: float) -> Shape:
    if factor == 0.0:
        return Shape(0.0, 0.0, AFFINE, True)
    if factor > 0.0:
        return Shape(factor * shape.low, factor * shape.high, shape.bend, shape.is_squares)
    return Shape(factor * shape.high, factor * shape.low, (shape.bend >> 1) + 2 * (shape.bend & 1), False)


@cython.cfunc
@cython.exceptval(check=False)
def _composed(inner: Shape, bend: cint, trend: cint, first: float, second: float) -> Shape:
    """Under an outer function with this curvature, which rises (1), falls (-1) or does both, between two values."""
    needed: cint = AFFINE if trend == 0 else bend if trend > 0 else AFFINE - bend
    return Shape(min(first, second), max(first, second), bend if inner.bend & needed == needed else 0, False)


@cython.cfunc
@cython.exceptval(check=False)
def _power(base: Shape, exponent: float) -> Shape:
    whole: bint = exponent == rint(exponent)
    even: bint = exponent == 2.0 * rint(exponent / 2.0)
    if exponent == 1.0:
        return base
    if exponent == 0.5 and base.is_squares:
        return Shape(sqrt(base.low), sqrt(base.high), UP, False)
    if base.low >= 0.0 or not whole:
        low, high = pow(max(base.low, 0.0), exponent), pow(max(base.high, 0.0), exponent)
        # Where a convex base can be negative, the domain of a fractional power has a hole.
        trend: cint = -1 if exponent < 0.0 else 1 if exponent < 1.0 or base.low >= 0.0 else 0
        shape = _composed(base, DOWN if 0.0 < exponent < 1.0 else UP, trend, low, high)
    elif base.high <= 0.0:
        shape = _scaled(_power(_scaled(base, -1.0), exponent), 1.0 if even else -1.0)
    elif even and exponent > 0.0:
        shape = _composed(base, UP, 0, 0.0, pow(max(-base.low, base.high), exponent))
    else:
        shape = Shape(-INFINITY, INFINITY, 0, False)
    shape.is_squares = exponent == 2.0 and base.bend == AFFINE
    return shape


@cython.cfunc
@cython.exceptval(check=False)
def _unary(operator: cint, inner: Shape) -> Shape:
    if operator in (op.SQUARE, op.SQRT):
        return _power(inner, 2.0 if operator == op.SQUARE else 0.5)
    if operator == op.EXP:
        return _composed(inner, UP, 1, exp(inner.low), exp(inner.high))
    if operator in (op.LOG, op.LOG10):
        shape = _composed(inner, DOWN, 1, log(max(inner.low, 0.0)), log(max(inner.high, 0.0)))
        return _scaled(shape, 1.0 if operator == op.LOG else 1.0 / log(10.0))
    if operator in (op.ABS, op.COSH):
        return _composed(inner, UP, (inner.low >= 0.0) - (inner.high <= 0.0), 0.0, INFINITY)
    return Shape(-INFINITY, INFINITY, 0, False)


@cython.cfunc
@cython.exceptval(check=False)
def _is_constant(shape: Shape) -> bint:
    return -INFINITY < shape.low == shape.high < INFINITY


def curvatures(flat: FlatGraph, lower: Floats, upper: Floats) -> Flags:
    """Of each root."""
    graph, arena, bounds = flat.graph, Arena(), np.array([lower, upper], np.float64)
    operator, start, operand = ints_of(graph.operator), ints_of(graph.operand_start), ints_of(graph.operands)
    value = doubles_of(graph.value)
    weight = doubles_of(flat.weights)
    low = doubles_of(bounds[0])
    high = doubles_of(bounds[1])
    bends = np.zeros(len(graph.operator), np.int8)
    shape = cython.cast(cython.pointer[Shape], arena.allocate(len(bends), cython.sizeof(Shape)))
    bend = flags_of(bends)
    for node in range(len(bends)):
        kind, own, count = operator[node], operand + start[node], start[node + 1] - start[node]
        result = Shape(-INFINITY, INFINITY, 0, False)
        if kind == op.VARIABLE:
            result = Shape(low[node], high[node], AFFINE, False)
        elif kind in (op.NUMBER, op.SUM):
            result = Shape(value[node], value[node], AFFINE, value[node] >= 0.0)
            for k in range(count):
                part = _scaled(shape[own[k]], weight[start[node] + k])
                result = Shape(
                    result.low + part.low,
                    result.high + part.high,
                    result.bend & part.bend,
                    result.is_squares and part.is_squares,
                )
        elif kind in (op.MIN, op.MAX):
            result.bend = UP if kind == op.MAX else DOWN
            for k in range(count):
                result.bend &= shape[own[k]].bend
        elif kind == op.CONSTANT_POWER and operator[own[1]] == op.NUMBER:
            result = _power(shape[own[0]], value[own[1]])
        elif kind in (op.POWER, op.POWER_OF_CONSTANT) and operator[own[0]] == op.NUMBER and value[own[0]] > 0.0:
            result = _unary(op.EXP, _scaled(shape[own[1]], log(value[own[0]])))
        elif kind == op.DIVIDE and operator[own[0]] == op.NUMBER:
            result = _scaled(_power(shape[own[1]], -1.0), value[own[0]])
        elif kind == op.TIMES and own[0] == own[1]:
            result = _power(shape[own[0]], 2.0)
        elif kind == op.TIMES and (_is_constant(shape[own[0]]) or _is_constant(shape[own[1]])):
            k = _is_constant(shape[own[0]])
            result = _scaled(shape[own[k]], shape[own[1 - k]].low)
        elif kind == op.TIMES:
            for k in range(2):
                is_entropy: bint = operator[own[k]] == op.LOG and operand[start[own[k]]] == own[1 - k]
                result.bend |= UP if is_entropy and shape[own[1 - k]].bend == AFFINE else 0
        elif count == 1:
            result = _unary(kind, shape[own[0]])
        if not result.low <= result.high:
            result.low, result.high = -INFINITY, INFINITY
        if _is_constant(result):  # as fixed columns can make it
            result.bend, result.is_squares = AFFINE, result.low >= 0.0
        shape[node], bend[node] = result, result.bend
    return bends[flat.roots]
