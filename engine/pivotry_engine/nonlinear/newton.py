"""The Newton system of the nonlinear barrier, with the Hessian shifted until it has a minimum's inertia."""

import numpy as np
from scipy.sparse import csc_array

from pivotry_engine.barrier.plan import plan_factorization
from pivotry_engine.ldl import Factor, SymmetricSystem
from pivotry_engine.model import Floats, Ints
from pivotry_engine.monitor import Monitor
from pivotry_engine.options import Options

FIRST_SHIFT, LARGEST_SHIFT = 1e-4, 1e25
REGULARISATION = 1e-9
ACCURACY = 1e-9
POOR = 1e5
"""A solve that misses its accuracy by this factor has had an unstable factorization."""


class Newton:
    """[-(H + W) J'; J V] over the columns and then the rows, as for linear programs."""

    def __init__(
        self,
        columns: int,
        equation: np.ndarray,
        jacobian: tuple[Ints, Ints],
        hessian: tuple[Ints, Ints],
        options: Options,
        monitor: Monitor,
    ) -> None:
        self.columns, self.rows, self._monitor = columns, len(equation), monitor
        self.equation, size = np.append(np.zeros(columns, bool), equation), columns + len(equation)
        self._on_diagonal = hessian[0] == hessian[1]
        self._diagonal_place = hessian[0][self._on_diagonal]
        first = np.append(jacobian[0] + columns, hessian[0][~self._on_diagonal]).astype(np.int32)
        second = np.append(jacobian[1], hessian[1][~self._on_diagonal]).astype(np.int32)
        sources = np.tile(np.arange(1.0, len(first) + 1), 2)
        self.matrix = csc_array((sources, (np.append(first, second), np.append(second, first))), (size, size))
        self._source = self.matrix.data.astype(np.intp) - 1
        self._last_shift = self.shift = 0.0
        self.plan = plan_factorization(self, options, monitor)
        if self.plan is None:
            return
        self._factor = Factor(self.matrix, self.plan.ordering, 0.9 if options.densethr is None else options.densethr)
        self._factor.tiny_pivot = options.epsnum or 0.0
        self._system = SymmetricSystem(self.matrix, self._factor)
        self._signs = np.append(np.full(columns, -1.0), np.ones(self.rows))

    def solve_afresh(
        self, jacobian: Floats, hessian: Floats, weights: Floats, right: Floats, mu: float
    ) -> Floats | None:
        """Factors and solves. None if no shift will do, or the solve is to stop."""
        if self.plan is None:
            return None
        system, columns = self._system, self.columns
        np.take(np.append(jacobian, -hessian[~self._on_diagonal]), self._source, out=system.entries)
        base = weights * self._signs
        base[self._diagonal_place] -= hessian[self._on_diagonal]
        self.shift, looseness = 0.0, 0.0
        while self.shift < LARGEST_SHIFT and not self._monitor.stop_reason():
            system.diagonal[:columns] = base[:columns] - self.shift
            system.diagonal[columns:] = base[columns:] + looseness
            static = REGULARISATION * self._signs
            # A column with curvature of its own needs none, and its scale may be far below any fixed amount.
            static[:columns] *= np.abs(system.diagonal[:columns]) == 0
            if not self._factor.factorize(system.entries, system.diagonal + static, None, self._monitor.stop_reason):
                return None
            if (self._factor.negative, self._factor.positive) == (columns, self.rows):
                solution = self.solve(right)
                if system.error < POOR and np.isfinite(solution).all():
                    self._last_shift = self.shift or self._last_shift
                    return solution
                if not looseness and self.rows:
                    looseness = 1e-8 * mu**0.25  # the equations may depend on each other
                    continue
            if self.shift:
                self.shift *= 8 if self._last_shift else 100
            else:
                self.shift = max(1e-20, self._last_shift / 3) if self._last_shift else FIRST_SHIFT
        return None

    def solve_with_least_shift(
        self, jacobian: Floats, hessian: Floats, weights: Floats, right: Floats
    ) -> Floats | None:
        """After a solve that needed a shift: with one that is within a few percent of the least that will do."""
        low, high, is_column = self.shift / 100, self.shift, self._signs < 0
        for _ in range(7):
            middle = (low * high) ** 0.5
            self.solve_afresh(jacobian, hessian, weights + middle * is_column, right, 1e-8)
            low, high = (middle, high) if self.shift else (low, middle)
        return self.solve_afresh(jacobian, hessian, weights + high * is_column, right, 1e-8)

    def solve(self, right: Floats) -> Floats:
        self._system.allowance[:] = ACCURACY * (np.abs(right) + 1e-2 * np.abs(right).max(initial=0.0)) + 1e-18
        return self._system.solve(right)
