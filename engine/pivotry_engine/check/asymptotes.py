"""A proof that a nonlinear model is unbounded: all along a ray, no row moves towards a bound, and the objective falls
at a rate that stays away from zero. Interval arithmetic encloses each expression's value and rate on the ray."""

import math
from typing import NamedTuple

import numpy as np

from pivotry_engine.check.evaluation import Evaluation
from pivotry_engine.check.terms import Sums, curvature
from pivotry_engine.model import Floats
from pivotry_engine.model import operators as op
from pivotry_engine.solving.numerics import RAY_TOLERANCE, tidied

Interval = tuple[float, float]


class _Course(NamedTuple):
    """NaN stands for an expression that may leave its domain, or that no rule covers."""

    value: Interval
    rate: Interval


_UNKNOWN = _Course((math.nan, math.nan), (math.nan, math.nan))


def is_unbounded_along(point: Evaluation, ray: Floats) -> bool:
    model = point.model
    blocked = np.isfinite(np.where(ray > 0, model.column_upper, model.column_lower))
    return any(each.any() and _proves(point, each) for each in tidied(np.where(blocked, 0.0, ray)))


def _proves(point: Evaluation, direction: Floats) -> bool:
    model, goal, rows = point.model, point.goal, point.model.row_count
    change = point.matrix.times(direction)
    total = np.append(change.total, goal.linear @ direction)
    size = np.append(change.size, np.abs(goal.linear) @ np.abs(direction))
    rates = np.array([total, total])
    products, own = model.products, _without_noise(curvature(goal.quadratic, direction))
    # Q_i d, with an entry for each pair of a row and a column; and then the objective's.
    pairs, place = np.unique(products.row.astype(np.int64) * len(direction) + products.first, return_inverse=True)
    terms = products.value * direction[products.second]
    bend = np.append(
        _without_noise(Sums(*(np.bincount(place, each).astype(np.float64) for each in (terms, np.abs(terms))))), own
    )
    row, column = np.divmod(np.append(pairs, rows * len(direction) + np.arange(len(direction))), len(direction))
    growth = np.bincount(row, bend * direction[column], rows + 1)
    rates += np.bincount(row, bend * point.values[column], rows + 1)
    rates += [np.where(growth < 0, -np.inf, 0.0), np.where(growth > 0, np.inf, 0.0)]
    courses = _courses(point, direction)
    for owner, root in (model.row_expressions | ({} if goal.expression is None else {rows: goal.expression})).items():
        rates[:, owner] += courses[root].rate
    allowed = RAY_TOLERANCE * size
    stays = ((rates[0, :-1] >= -allowed[:-1]) | np.isinf(model.row_lower)) & (
        (rates[1, :-1] <= allowed[:-1]) | np.isinf(model.row_upper)
    )
    return bool(stays.all() and not np.isnan(rates).any() and (int(goal.sense) * rates[:, -1]).max() < -allowed[-1])


def _without_noise(sums: Sums) -> Floats:
    return np.where(np.abs(sums.total) <= RAY_TOLERANCE * sums.size, 0.0, sums.total)


def _courses(point: Evaluation, direction: Floats) -> list[_Course]:
    graph, courses = point.model.expressions, list[_Course]()
    if graph is None:
        return courses
    for node, (operator, now) in enumerate(zip(graph.operator.tolist(), point.nodes.tolist(), strict=True)):
        parts = [courses[k] for k in graph.operands[graph.operand_start[node] : graph.operand_start[node + 1]]]
        if operator == op.VARIABLE:
            rate = (float(direction[int(graph.value[node])]),) * 2
        elif all(part.rate == (0, 0) for part in parts):
            rate = (0.0, 0.0)
        else:
            rate = _UNKNOWN.rate if any(part is _UNKNOWN for part in parts) else _rate(operator, parts)
        value = (now if rate[0] >= 0 else -math.inf, now if rate[1] <= 0 else math.inf)
        if operator in (op.EXP, op.SQUARE, op.SQRT, op.ABS):
            value = (max(value[0], 0.0), value[1])
        courses.append(_UNKNOWN if math.isnan(rate[0]) or math.isnan(rate[1]) else _Course(value, rate))
    return courses


def _rate(operator: int, parts: list[_Course]) -> Interval:
    first, last = parts[0], parts[-1]
    if operator in (op.PLUS, op.SUM):
        return _sum([part.rate for part in parts])
    if operator in (op.MINUS, op.NEGATE):
        return _sum([part.rate for part in parts[:-1]] + [_times(last.rate, (-1, -1))])
    if operator in (op.TIMES, op.SQUARE):
        return _sum([_times(first.rate, last.value), _times(first.value, last.rate)])
    if operator == op.DIVIDE:
        fall = _times(_times(first.value, last.rate), _power(last.value, -2))
        return _sum([_times(first.rate, _power(last.value, -1)), _times(fall, (-1, -1))])
    if operator == op.SQRT or (operator in (op.POWER, op.CONSTANT_POWER) and last.rate == (0, 0)):
        exponent = 0.5 if operator == op.SQRT else last.value[0]
        return _times(_times(first.rate, (exponent, exponent)), _power(first.value, exponent - 1))
    if operator == op.EXP:
        return _times(first.rate, (float(np.exp(first.value[0])), float(np.exp(first.value[1]))))
    if operator in (op.LOG, op.LOG10) and first.value[0] > 0:
        factor = 1.0 if operator == op.LOG else 1 / math.log(10)
        return _times(_times(first.rate, (factor, factor)), _power(first.value, -1))
    if operator in (op.ABS, op.SIN, op.COS):
        return _times(first.rate, (-1, 1))
    if operator in (op.MIN, op.MAX):
        return min(part.rate[0] for part in parts), max(part.rate[1] for part in parts)
    return _UNKNOWN.rate


def _sum(terms: list[Interval]) -> Interval:
    ends = np.array(terms)
    sizes = np.abs(ends).sum(axis=0)
    low, high = _without_noise(Sums(ends.sum(axis=0), np.where(np.isfinite(sizes), sizes, 0.0)))
    return float(low), float(high)


def _times(first: Interval, second: Interval) -> Interval:
    products = np.array([a * b if (a and b) or math.isnan(a) or math.isnan(b) else 0.0 for a in first for b in second])
    return float(products.min()), float(products.max())


def _power(base: Interval, exponent: float) -> Interval:
    if (base[0] < 0 and exponent != round(exponent)) or (exponent < 0 and base[0] < 0 <= base[1]):
        return _UNKNOWN.value
    ends = np.power([*base, min(max(0.0, base[0]), base[1])], float(exponent))
    return float(ends.min()), float(ends.max())
