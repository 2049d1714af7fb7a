"""A nonlinear model at a point: its feasibility, and the Karush-Kuhn-Tucker conditions, as relative measures."""

import math

import numpy as np

from pivotry_engine.analysis.check.graph_sweeps import sweep_back, sweep_forward
from pivotry_engine.analysis.check.kernels import minimising_bound
from pivotry_engine.analysis.check.optimality import primal_violation
from pivotry_engine.analysis.check.terms import ROUNDING, TOLERANCE, Matrix, Sums, curvature, largest
from pivotry_engine.model import Floats, Model, Objective

_TERM_WEIGHT = 1e-4
"""Terms that cancel in a gradient earn this share of the tolerance, for the rounding inside their own expressions."""


class Evaluation:
    def __init__(self, model: Model, objective: Objective, values: Floats) -> None:
        self._model, self._goal, self._matrix = model, objective, Matrix(model.matrix)
        self._values = values = np.ascontiguousarray(values, np.float64)
        self.activity = self._matrix.times(values)
        self._bends = {row: curvature(hessian, values) for row, hessian in model.quadratic_rows.items()}
        for row, bend in self._bends.items():
            self.activity.total[row] += bend.total @ values / 2
            self.activity.size[row] += bend.size @ np.abs(values) / 2
        self._bend = None if objective.quadratic is None else curvature(objective.quadratic, values)
        self.objective = float(
            objective.constant + objective.linear @ values + (self._bend.total @ values / 2 if self._bend else 0)
        )
        self._rows, self._roots = (
            np.array(list(part), int) for part in (model.row_expressions, model.row_expressions.values())
        )
        if model.expressions is not None:
            nodes, sizes, self._slopes = sweep_forward(model.expressions, model.functions, values)
            self.activity.total[self._rows] += nodes[self._roots]
            self.activity.size[self._rows] += sizes[self._roots]
            self.objective += 0.0 if objective.expression is None else float(nodes[objective.expression])

    def gradient(self, weight: float, duals: Floats) -> Sums:
        """Of `weight` times the objective, less the duals times the rows."""
        priced, graph = self._matrix.transposed_times(duals), self._model.expressions
        total, size, own = priced.total, priced.size, weight * self._goal.linear
        np.subtract(own, total, out=total)
        size += np.abs(own, out=own)
        if self._bend:
            total, size = total + weight * self._bend.total, size + abs(weight) * self._bend.size
        for row, bend in self._bends.items():
            total, size = total - duals[row] * bend.total, size + abs(duals[row]) * bend.size
        if graph is not None:
            weights = np.bincount(self._roots, -duals[self._rows], len(graph.operator)).astype(np.float64)
            if self._goal.expression is not None:
                weights[self._goal.expression] += weight
            swept = sweep_back(graph, self._slopes, weights, len(total))
            total, size = total + swept[0], size + swept[1]
        return Sums(total, size)

    def primal_violation(self) -> float:
        if not math.isfinite(self.objective) or not np.isfinite(self.activity.total).all():
            return math.inf
        curved = np.array([*self._model.row_expressions, *self._bends], int)
        return primal_violation(self._model, self._matrix, self._values, self.activity, curved)

    def dual_violation_and_gap(self, duals: Floats) -> tuple[float, float]:
        """A multiplier is an error if it is small. Otherwise it presses on a bound, whose distance is a gap."""
        model, sense = self._model, int(self._goal.sense)
        reduced, own = self.gradient(sense, duals), self.gradient(sense, 0 * duals).total
        scale = 1 + abs(self.objective)
        errors, gap = [], 0.0
        for multiplier, unit, level, bounds in (
            (
                reduced.total,
                1 + np.abs(own) + _TERM_WEIGHT * reduced.size,
                self._values,
                (model.column_lower, model.column_upper),
            ),
            (duals, 1 + _TERM_WEIGHT * largest(np.abs(own)), self.activity.total, (model.row_lower, model.row_upper)),
        ):
            bound, excess = minimising_bound(multiplier, *bounds)
            error, distance = np.abs(multiplier) / unit, np.abs(level - bound)
            # A far bound must not magnify an error in a multiplier that should be zero.
            is_error = (excess > 0) | ((error <= TOLERANCE) & (distance > 1 + np.abs(level)))
            errors.append(np.where(is_error | np.isnan(error), error, 0.0))
            gap += float(np.abs(multiplier) @ np.where(is_error, 0.0, distance))
        return largest(*errors), float(gap / (scale + ROUNDING / TOLERANCE * np.abs(duals) @ self.activity.size))

    def farkas_violation(self, ray: Floats) -> float:
        """For convex rows: their weighted sum misses its bound here, and its tangent shows that it can do no better."""
        model, slope = self._model, self.gradient(0.0, ray)
        row_bound, excess = minimising_bound(ray, model.row_lower, model.row_upper)
        column_bound, leak = minimising_bound(slope.total, model.column_lower, model.column_upper)
        margin = ray @ (row_bound - self.activity.total) + slope.total @ np.where(
            leak > 0, 0.0, column_bound - self._values
        )
        if excess.any() or not margin > TOLERANCE * np.abs(ray).max(initial=0.0):
            return math.inf
        return largest(leak * (1 + np.abs(self._values))) / float(margin)
