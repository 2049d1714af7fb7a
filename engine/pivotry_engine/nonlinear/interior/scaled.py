"""A nonlinear program as the interior-point method sees it: scaled, without fixed columns, and with a slack for each
row. Its variables are the free columns and then the slacks, of which an equation's stays on its bound."""

import numpy as np

from pivotry_engine.model import Floats
from pivotry_engine.nonlinear.evaluation.model_functions import Functions
from pivotry_engine.solving.numerics import TOLERANCE

LARGEST_GRADIENT = 100.0
ROOM = 1e-9
"""Rows are widened by this share, so that a feasible set with no interior gains one."""
MOST_ROOM = TOLERANCE / 10


class Scaled:
    def __init__(
        self,
        functions: Functions,
        bounds: tuple[Floats, Floats],
        row_bounds: tuple[Floats, Floats],
        start: Floats,
        scale: bool,
        room: float = ROOM,
        units: Floats | None = None,
    ) -> None:
        """With `units` for the columns, every function is also scaled, up or down, to a steepest slope of 1."""
        self.functions, self._whole, self.rows = functions, start.copy(), functions.rows
        self._free = np.flatnonzero(bounds[0] < bounds[1])
        self.columns, place = len(self._free), np.full(functions.columns, -1, np.int32)
        place[self._free] = np.arange(self.columns)
        varies = np.bincount(functions.entry_row, place[functions.entry_column] >= 0, self.rows + 1)[:-1] > 0
        is_bounded = np.append(varies & (np.isfinite(row_bounds[0]) | np.isfinite(row_bounds[1])), True)
        live = (place[functions.entry_column] >= 0) & is_bounded[functions.entry_row]
        of_objective = functions.entry_row == self.rows
        self._in_jacobian, self._in_gradient = np.flatnonzero(live & ~of_objective), np.flatnonzero(live & of_objective)
        self.jacobian_pattern = functions.entry_row[self._in_jacobian], place[functions.entry_column[self._in_jacobian]]
        self._gradient_column = place[functions.entry_column[self._in_gradient]]
        first, second = (place[each] for each in functions.hessian_pattern())
        self._in_hessian = np.flatnonzero((first >= 0) & (second >= 0))
        self.hessian_pattern = first[self._in_hessian], second[self._in_hessian]
        self._units = np.ones(self.columns) if units is None else units[self._free]
        largest = np.zeros(self.rows + 1)
        if scale or units is not None:
            functions.evaluate(start)
            slopes = functions.gradients()[live] * self._units[place[functions.entry_column[live]]]
            np.maximum.at(largest, functions.entry_row[live], np.abs(slopes))
        if units is None:
            self.scale = np.maximum(LARGEST_GRADIENT / np.maximum(largest, LARGEST_GRADIENT), 1e-8) * is_bounded
        else:
            self.scale = is_bounded / np.where(largest > 0, largest, 1.0)
        """Of the rows, and last of the objective. A row without bounds, or without a free column, is held at zero."""
        self._gradient_scale = self.scale[-1] * self._units[self._gradient_column]
        self._jacobian_scale = self.scale[self.jacobian_pattern[0]] * self._units[self.jacobian_pattern[1]]
        self._hessian_scale = self._units[self.hessian_pattern[0]] * self._units[self.hessian_pattern[1]]
        lower, upper = (np.where(is_bounded[:-1], each, 0.0) for each in row_bounds)
        self.equation = lower == upper
        lower, upper = (
            np.where(
                self.equation | np.isinf(each), each, each + sign * np.minimum(room * (1 + np.abs(each)), MOST_ROOM)
            )
            for each, sign in ((lower, -1), (upper, 1))
        )
        self.lower = np.append(bounds[0][self._free] / self._units, lower * self.scale[:-1])
        self.upper = np.append(bounds[1][self._free] / self._units, upper * self.scale[:-1])
        self.start = start[self._free] / self._units

    def whole(self, variables: Floats) -> Floats:
        point = self._whole.copy()
        point[self._free] = variables[: self.columns] * self._units
        return point

    def evaluate(self, variables: Floats) -> Floats:
        return self.scale * self.functions.evaluate(self.whole(variables))

    def gradients(self) -> tuple[Floats, Floats]:
        """The objective's gradient, and the Jacobian's entries."""
        entries, gradient = self.functions.gradients(), np.zeros(self.columns + self.rows)
        gradient[self._gradient_column] = self._gradient_scale * entries[self._in_gradient]
        return gradient, entries[self._in_jacobian] * self._jacobian_scale

    def hessian(self, duals: Floats, weight: float = 1.0) -> Floats:
        return self.functions.hessian(np.append(-duals, weight) * self.scale)[self._in_hessian] * self._hessian_scale
