"""The problem of getting feasible: least total violation, near a given point.

Each row gains a surplus and a deficit.
"""

import numpy as np

from pivotry_engine.model import Floats, Ints
from pivotry_engine.nonlinear.interior.scaled import Scaled

PENALTY = 1000.0


class Elastic:
    """`Functions` of the free columns, the surpluses and the deficits."""

    def __init__(self, problem: Scaled, centre: Floats, pull: float) -> None:
        self._problem, self._centre, self._count = problem, centre, len(centre)
        self.rows, self.columns = problem.rows, len(centre) + 2 * problem.rows
        self._pull = pull / np.maximum(1, np.abs(centre)) ** 2
        each_row, everything = np.arange(self.rows, dtype=np.int32), np.arange(self.columns, dtype=np.int32)
        self.entry_row = np.concatenate(
            [problem.jacobian_pattern[0], each_row, each_row, np.full(self.columns, self.rows, np.int32)]
        )
        self.entry_column = np.concatenate([problem.jacobian_pattern[1], everything[self._count :], everything])
        self._off_diagonal = np.not_equal(*problem.hessian_pattern)
        self._offset = np.zeros(self._count)

    def evaluate(self, point: Floats) -> Floats:
        x, surplus, deficit = np.split(point, [self._count, self._count + self.rows])
        self._offset, values = x - self._centre, self._problem.evaluate(x)
        cost = PENALTY * (surplus.sum() + deficit.sum()) + self._pull @ self._offset**2 / 2
        # The objective must stay defined, for the return.
        return np.append(values[:-1] - surplus + deficit, cost + 0 * values[-1])

    def gradients(self) -> Floats:
        ones = np.ones(self.rows)
        return np.concatenate(
            [self._problem.gradients()[1], -ones, ones, self._pull * self._offset, np.full(2 * self.rows, PENALTY)]
        )

    def hessian_pattern(self) -> tuple[Ints, Ints]:
        first, second = (
            np.append(each[self._off_diagonal], np.arange(self._count, dtype=np.int32))
            for each in self._problem.hessian_pattern
        )
        return first, second

    def hessian(self, weights: Floats) -> Floats:
        entries, diagonal = self._problem.hessian(-weights[:-1], 0.0), weights[-1] * self._pull
        diagonal[self._problem.hessian_pattern[0][~self._off_diagonal]] += entries[~self._off_diagonal]
        return np.append(entries[self._off_diagonal], diagonal)
