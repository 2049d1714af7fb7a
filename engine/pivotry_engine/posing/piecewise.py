"""Piecewise-linear terms as further columns and rows, which follow the model's own.

Each term becomes a variable t. Where the model pushes a convex term down, or a concave one up, t is held by one row for
each piece, and the model stays linear. Any other term is a weighted mean of its corners, with the weights an SOS2,
or held by a 0-1 variable for each piece.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array

from pivotry_engine.model import ColumnKind, Model, Objective, PiecewiseTerm, SpecialOrderedSet
from pivotry_engine.model.factored_quadratic import padded


def linearize(model: Model, objective: Objective, by_binaries: bool = False) -> tuple[Model, Objective]:
    if not objective.piecewise and not model.piecewise_rows:
        return model, objective
    extension = _Extension(model, by_binaries)
    charged = [extension.add_term(term, int(objective.sense)) for term in objective.piecewise]
    for row, terms in model.piecewise_rows.items():
        pressure = int(np.isfinite(model.row_upper[row])) - int(np.isfinite(model.row_lower[row]))
        for term in terms:
            extension.entries.append((1.0, row, extension.add_term(term, pressure)))
    extended = extension.build()
    cost = np.pad(objective.linear, (0, len(extension.column_lower)))
    cost[charged] = 1.0
    quadratic = None if objective.quadratic is None else padded(objective.quadratic, len(cost))
    return extended, replace(objective, linear=cost, quadratic=quadratic, piecewise=[])


class _Extension:
    def __init__(self, model: Model, by_binaries: bool) -> None:
        self._model, self._by_binaries = model, by_binaries
        self._binaries: list[int] = []
        self.entries: list[tuple[float, int, int]] = []
        self.column_lower: list[float] = []
        self._row_bounds: list[tuple[float, float]] = []
        self._sets: list[SpecialOrderedSet] = []

    def add_term(self, term: PiecewiseTerm, pressure: int) -> int:
        """The column of t. `pressure` is 1 if only a smaller t can help, -1 if only a larger one, and else 0."""
        column = self._add_column(-np.inf)
        if pressure and (pressure * np.diff(term.slopes) >= 0).all():
            points = np.append(term.breakpoints, term.breakpoints[-1:] if len(term.breakpoints) else 0.0)
            for slope, point in zip(term.slopes, points, strict=True):
                intercept = term.at(point) - slope * point
                bounds = (intercept, np.inf) if pressure > 0 else (-np.inf, intercept)
                self._add_row({column: 1.0, term.column: -slope}, *bounds)
        else:
            self._add_corners(term, column)
        return column

    def _add_corners(self, term: PiecewiseTerm, column: int) -> None:
        name = self._model.column_names[term.column]
        lower, upper = self._model.column_lower[term.column], self._model.column_upper[term.column]
        if self._model.column_kind[term.column] >= ColumnKind.SEMICONTINUOUS:
            lower, upper = min(lower, 0.0), max(upper, 0.0)
        corners = np.unique(np.clip([lower, *term.breakpoints, upper], lower, upper))
        corners = corners[np.isfinite(corners)] if np.isfinite(corners).any() else np.zeros(1)
        weights = [self._add_column(0.0) for _ in corners]
        along = dict(zip(weights, corners, strict=True))
        height = {weight: term.at(corner) for weight, corner in along.items()}
        self._add_row(dict.fromkeys(weights, 1.0), 1.0, 1.0)
        # An unbounded end is a ray, which joins the set beside the outermost corner.
        for bound, direction, slope in ((lower, -1.0, term.slopes[0]), (upper, 1.0, term.slopes[-1])):
            if np.isinf(bound):
                ray = self._add_column(0.0)
                along[ray], height[ray] = direction, direction * slope
                weights.insert(0 if direction < 0 else len(weights), ray)
        self._add_row(along | {term.column: -1.0}, 0.0, 0.0)
        self._add_row(height | {column: -1.0}, 0.0, 0.0)
        if self._by_binaries and len(weights) == len(corners) > 2:
            self._add_pieces(weights)
            return
        self._sets.append(SpecialOrderedSet(name, 2, np.array(weights, np.int32), np.arange(len(weights), dtype=float)))

    def _add_pieces(self, weights: list[int]) -> None:
        """One piece is chosen, and only its two corners have weight. A term with a ray keeps its set."""
        pieces = [self._add_column(0.0) for _ in weights[1:]]
        self._binaries += pieces
        self._add_row(dict.fromkeys(pieces, 1.0), 1.0, 1.0)
        for place, weight in enumerate(weights):
            self._add_row({weight: 1.0} | dict.fromkeys(pieces[max(place - 1, 0) : place + 1], -1.0), -np.inf, 0.0)

    def _add_column(self, lower: float) -> int:
        self.column_lower.append(lower)
        return self._model.column_count + len(self.column_lower) - 1

    def _add_row(self, coefficients: dict[int, float], lower: float, upper: float) -> None:
        row = self._model.row_count + len(self._row_bounds)
        self.entries += [(value, row, column) for column, value in coefficients.items()]
        self._row_bounds.append((lower, upper))

    def build(self) -> Model:
        model, columns, rows = self._model, len(self.column_lower), len(self._row_bounds)
        matrix = model.matrix.copy()
        matrix.resize((model.row_count + rows, model.column_count + columns))
        values, in_rows, in_columns = zip(*self.entries, strict=True)
        matrix += csc_array((values, (np.array(in_rows, np.int32), np.array(in_columns, np.int32))), matrix.shape)
        kinds = np.pad(model.column_kind, (0, columns))
        kinds[self._binaries] = ColumnKind.INTEGER
        row_lower, row_upper = zip(*self._row_bounds, strict=True)
        return replace(
            model,
            matrix=matrix,
            row_lower=np.append(model.row_lower, row_lower),
            row_upper=np.append(model.row_upper, row_upper),
            column_lower=np.append(model.column_lower, self.column_lower),
            column_upper=np.append(model.column_upper, np.full(columns, np.inf)),
            column_kind=kinds,
            row_names=model.row_names + [f"_piece_row[{number}]" for number in range(rows)],
            column_names=model.column_names + [f"_piece[{number}]" for number in range(columns)],
            sos=model.sos + self._sets,
            piecewise_rows={},
        )
