"""A nonlinear program as the interior-point method sees it: scaled, without fixed columns, and with a slack for each
row. Its variables are the free columns and then the slacks, of which an equation's stays on its bound."""

import numpy as np

from pivotry_engine.model import Floats
from pivotry_engine.nonlinear.program import Functions

LARGEST_GRADIENT = 100.0
ROOM = 1e-9
"""Rows are widened by this share, so that a feasible set with no interior gains one."""


class Scaled:
    def __init__(
        self,
        functions: Functions,
        bounds: tuple[Floats, Floats],
        row_bounds: tuple[Floats, Floats],
        start: Floats,
        scale: bool,
        room: float = ROOM,
    ) -> None:
        self.functions, self._whole, self.rows = functions, start.copy(), functions.rows
        self._free = np.flatnonzero(bounds[0] < bounds[1])
        self.columns, place = len(self._free), np.full(functions.columns, -1, np.int32)
        place[self._free] = np.arange(self.columns)
        is_bounded = np.append(np.isfinite(row_bounds[0]) | np.isfinite(row_bounds[1]), True)
        live = (place[functions.entry_column] >= 0) & is_bounded[functions.entry_row]
        of_objective = functions.entry_row == self.rows
        self._in_jacobian, self._in_gradient = np.flatnonzero(live & ~of_objective), np.flatnonzero(live & of_objective)
        self.jacobian_pattern = functions.entry_row[self._in_jacobian], place[functions.entry_column[self._in_jacobian]]
        self._gradient_column = place[functions.entry_column[self._in_gradient]]
        first, second = (place[each] for each in functions.hessian_pattern())
        self._in_hessian = np.flatnonzero((first >= 0) & (second >= 0))
        self.hessian_pattern = first[self._in_hessian], second[self._in_hessian]
        largest = np.full(self.rows + 1, LARGEST_GRADIENT)
        if scale:
            functions.evaluate(start)
            np.maximum.at(largest, functions.entry_row[live], np.abs(functions.gradients()[live]))
        self.scale = np.maximum(LARGEST_GRADIENT / largest, 1e-8) * is_bounded
        """Of the rows, and last of the objective. A row without bounds is held at zero."""
        lower, upper = (np.where(is_bounded[:-1], each, 0.0) for each in row_bounds)
        self.equation = lower == upper
        lower, upper = (
            np.where(self.equation | np.isinf(each), each, each + sign * room * (1 + np.abs(each)))
            for each, sign in ((lower, -1), (upper, 1))
        )
        self.lower = np.append(bounds[0][self._free], lower * self.scale[:-1])
        self.upper = np.append(bounds[1][self._free], upper * self.scale[:-1])
        self.start = start[self._free]

    def whole(self, variables: Floats) -> Floats:
        point = self._whole.copy()
        point[self._free] = variables[: self.columns]
        return point

    def evaluate(self, variables: Floats) -> Floats:
        return self.scale * self.functions.evaluate(self.whole(variables))

    def gradients(self) -> tuple[Floats, Floats]:
        """The objective's gradient, and the Jacobian's entries."""
        entries, gradient = self.functions.gradients(), np.zeros(self.columns + self.rows)
        gradient[self._gradient_column] = self.scale[-1] * entries[self._in_gradient]
        return gradient, entries[self._in_jacobian] * self.scale[self.jacobian_pattern[0]]

    def hessian(self, duals: Floats, weight: float = 1.0) -> Floats:
        return self.functions.hessian(np.append(-duals, weight) * self.scale)[self._in_hessian]
