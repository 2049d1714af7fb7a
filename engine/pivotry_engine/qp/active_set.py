"""A simplex-like active-set method: the reduced-gradient method of Murtagh and Saunders (1978), from a feasible point.

Superbasic variables move freely, and the basic ones keep the rows satisfied. At most one direction among them lacks
positive curvature, and it is followed to a bound. A nonbasic variable may rest between its bounds until it is priced.
Variables are the scaled columns and then minus the scaled activities, as in the simplex.
"""

import numpy as np
from scipy.sparse import csc_array, diags_array, eye_array, hstack

from pivotry_engine.linalg.compressed import arrays_of
from pivotry_engine.model import Floats
from pivotry_engine.qp.basis_factors import BasisFactors
from pivotry_engine.qp.program import QuadraticProgram
from pivotry_engine.qp.reduced_hessian import ReducedHessian
from pivotry_engine.simplex.scaling import scale_factors
from pivotry_engine.solving.unchecked_solution import Basis, BasisStatus, Solution, Termination, mirrored

ALGORITHM = "qp_simplex"
FLAT = 1e-11
"""Curvature below this share of its terms is none."""
EXPANSION_STEPS = 2000
"""The feasibility tolerance grows over so many steps, so that none is zero (Gill and others, 1989)."""
MOST_CONFIRMATIONS = 5


class ActiveSet:
    def __init__(
        self, program: QuadraticProgram, values: Floats, basis: Basis, tolerances: tuple[float, float]
    ) -> None:
        linear, matrix = program.linear, program.linear.matrix
        self._program, (rows, self._columns) = program, matrix.shape
        self._primal_tolerance, self._dual_tolerance = tolerances
        row_scale, column_scale = scale_factors(rows, *arrays_of(matrix))
        self._scale = np.append(column_scale, 1 / row_scale)
        scaled = csc_array(diags_array(row_scale) @ matrix @ diags_array(column_scale))
        self._factors = BasisFactors(scaled)
        self._matrix = hstack([scaled, eye_array(rows)], format="csr")
        self._transposed = self._matrix.T.tocsr()
        self._hessian = (diags_array(column_scale) @ program.hessian @ diags_array(column_scale)).tocsr()
        self._hessian.resize((len(self._scale),) * 2)
        self._curvature = abs(self._hessian).sum(axis=0)
        self._cost = np.pad(linear.cost * column_scale, (0, rows))
        self._lower = np.append(linear.column_lower, -linear.row_upper) / self._scale
        self._upper = np.append(linear.column_upper, -linear.row_lower) / self._scale
        self._norms = np.sqrt(1 + self._transposed.power(2).sum(axis=1))
        self._x = np.append(values, -(matrix @ values)) / self._scale
        statuses = np.append(basis.columns, basis.rows)
        self._basic = np.flatnonzero(statuses == BasisStatus.BASIC).astype(np.int32)
        self._superbasic: list[int] = []
        self._reduced = ReducedHessian()
        self._is_flat, self._newton_steps, self._expansions = False, 0, 0
        self._noise = 0.0
        self._confirmed_at, self._confirmations = -1, 0
        self._tried: set[int] = set()
        self._ray: Floats | None = None
        self.iterations = 0
        self._restart()

    @property
    def values(self) -> Floats:
        return (self._x * self._scale)[: self._columns]

    def iterate(self) -> Termination | None:
        """At most one iteration; or the verdict, if there is none to make."""
        reduced_costs, tolerance = self._reduced_costs()
        left = np.abs(reduced_costs[self._superbasic])
        if not self._is_flat and (self._newton_steps >= 2 or (left <= tolerance[self._superbasic]).all()):
            entering = self._price(reduced_costs, np.maximum(tolerance, 2 * left.max(initial=0.0)))
            if entering is not None:
                self._release(entering)
            elif self._program.offender is None or not self._release_for_curvature(reduced_costs, tolerance):
                return self._confirm()
        self.iterations += 1
        return self._move(reduced_costs)

    def _confirm(self) -> Termination | None:
        """Putting variables exactly on their bounds moves the gradient, so an optimum must hold after that too."""
        if self._confirmed_at == self.iterations or self._confirmations == MOST_CONFIRMATIONS:
            return Termination.OPTIMAL
        self._confirmed_at, self._confirmations, self._newton_steps = self.iterations, self._confirmations + 1, 0
        self._restart()
        return None

    def _reduced_costs(self) -> tuple[Floats, Floats]:
        gradient = self._cost + self._hessian @ self._x
        self._duals = self._factors.solve(gradient[self._basic], True)
        noise = max(self._noise, 1e-14 * np.abs(self._duals).max(initial=0.0))
        tolerances = self._dual_tolerance * (self._scale + np.abs(gradient)) + noise
        return gradient - self._transposed @ self._duals, tolerances

    def _nonbasic_room(self) -> tuple[np.ndarray, np.ndarray]:
        """Which nonbasic variables can rise, and which can fall."""
        rises = self._x < self._upper - 2 * self._primal_tolerance
        falls = self._x > self._lower + 2 * self._primal_tolerance
        for moving in (self._basic, self._superbasic):
            rises[moving] = falls[moving] = False
        return rises, falls

    def _price(self, reduced_costs: Floats, tolerance: Floats) -> int | None:
        rises, falls = self._nonbasic_room()
        gain = np.abs(reduced_costs) * ((rises & (reduced_costs < -tolerance)) | (falls & (reduced_costs > tolerance)))
        return int(np.argmax(gain / self._norms)) if gain.any() else None

    def _release_for_curvature(self, reduced_costs: Floats, tolerance: Floats) -> bool:
        """At a stationary point of a non-convex program, frees a variable that leads downhill to second order."""
        rises, falls = self._nonbasic_room()
        for variable in (
            set(np.flatnonzero((rises | falls) & (np.abs(reduced_costs) <= tolerance)).tolist()) - self._tried
        ):
            self._tried.add(variable)
            if self._release(variable) < 0:
                reduced_costs[self._superbasic] = 0.0
                reduced_costs[variable] = -1.0 if rises[variable] else 1.0
                return True
            if self._is_flat or not (rises[variable] and falls[variable]):
                self._fix(len(self._superbasic) - 1)
        return False

    def _along(self, changes: Floats) -> Floats:
        """The direction in which the superbasic variables change so."""
        direction = np.zeros(len(self._x))
        direction[self._superbasic] = changes
        direction[self._basic] = -self._factors.solve(self._matrix @ direction)
        return direction

    def _release(self, variable: int) -> float:
        """Makes it superbasic, and returns the curvature that this adds: 0 if that is rounding."""
        self._superbasic.append(variable)
        direction = self._along(np.eye(1, len(self._superbasic), len(self._superbasic) - 1)[0])
        bent = self._hessian @ direction
        projected = bent - self._transposed @ self._factors.solve(bent[self._basic], True)
        column = self._reduced.solve_transposed(projected[self._superbasic[:-1]])
        curvature = float(direction @ bent - column @ column)
        usual = self._curvature @ direction**2 + 1e-9 * self._curvature.max() * (direction @ direction)
        if abs(curvature) <= FLAT * usual:
            curvature = 0.0
        self._reduced.append(column, np.sqrt(max(curvature, 0.0)))
        self._is_flat, self._is_concave, self._newton_steps = curvature <= 0, curvature < 0, 0
        return curvature

    def _fix(self, place: int, multiples: Floats | None = None) -> None:
        del self._superbasic[place]
        self._reduced.remove(place, multiples)
        if self._is_flat and self._superbasic:
            last = np.abs(self._reduced.last_column())
            if last[-1] <= 1e-7 * last.max():
                self._fix(len(self._superbasic) - 1)
        self._is_flat, self._newton_steps = False, 0

    def _move(self, reduced_costs: Floats) -> Termination | None:
        slopes = reduced_costs[self._superbasic]
        was_concave = self._is_flat and self._is_concave and self._program.offender is not None
        if self._is_flat:
            changes = np.append(-self._reduced.solve(self._reduced.last_column()[:-1]), 1.0)
            changes *= -np.copysign(1.0, slopes @ changes)
        else:
            changes = -self._reduced.solve(self._reduced.solve_transposed(slopes))
        direction = self._along(changes)
        step, blocking = self._ratio_test(direction)
        if not self._is_flat and step >= 1:
            self._x += direction
            self._newton_steps += 1
            return None
        falls = was_concave or self._cost @ direction < -1e-9 * np.abs(self._cost).max() * np.abs(direction).max()
        if step == np.inf and not falls:
            # The slope was rounding.
            self._noise = 2 * abs(slopes[-1])
            self._fix(len(self._superbasic) - 1)
            return None
        if step == np.inf:
            self._ray = (direction * self._scale)[: self._columns]
            return Termination.UNBOUNDED
        self._x += step * direction
        if step * np.abs(direction).max() > 1e-6:
            self._tried.clear()
        if blocking in self._superbasic:
            self._fix(self._superbasic.index(blocking))
        else:
            self._exchange(blocking)
        self._expansions += 1
        if self._expansions == EXPANSION_STEPS:
            self._restart()
        elif was_concave:
            self._forget_superbasics()
        return None

    def _ratio_test(self, direction: Floats) -> tuple[float, int]:
        """Harris's two passes."""
        size = np.abs(direction)
        moving = np.flatnonzero(size > 1e-11 * size.max())
        size, x = size[moving], self._x[moving]
        room = np.where(direction[moving] > 0, self._upper[moving] - x, x - self._lower[moving])
        growth = self._primal_tolerance / (2 * EXPANSION_STEPS)
        allowed = self._primal_tolerance / 2 + growth * self._expansions
        longest = (np.maximum(room + allowed, growth) / size).min(initial=np.inf)
        if longest == np.inf:
            return longest, -1
        best = np.argmax(size * (room / size <= longest))
        return max(room[best], growth) / size[best], int(moving[best])

    def _exchange(self, leaving: int) -> None:
        """The superbasic variable with the largest pivot takes its place."""
        slot = int(np.flatnonzero(self._basic == leaving)[0])
        row = (self._transposed @ self._factors.inverse_row(slot))[self._superbasic]
        place = int(np.argmax(np.abs(row)))
        if row[place] == 0.0:  # only the factors' rounding made it move
            self._forget_superbasics()
            self._factorize()
            return
        entering = self._basic[slot] = self._superbasic[place]
        self._fix(place, row / row[place])
        if self._factors.exchange(slot, entering):
            self._factorize()

    def _factorize(self) -> None:
        before = self._basic.copy()
        self._factors.factorize(self._basic)
        if (before != self._basic).any():
            self._forget_superbasics()
        self._x[self._basic] -= self._factors.solve(self._matrix @ self._x)

    def _forget_superbasics(self) -> None:
        self._superbasic, self._reduced.size, self._is_flat = [], 0, False

    def _restart(self) -> None:
        """Puts the nonbasic variables that lie near bounds exactly on them."""
        for bound in (self._lower, self._upper):
            near = np.abs(self._x - bound) <= 2 * self._primal_tolerance
            self._x[near] = bound[near]
        self._x.clip(self._lower, self._upper, out=self._x)
        self._expansions = 0
        self._factorize()

    def solution(self, termination: Termination) -> Solution:
        self._factorize()
        self._reduced_costs()
        on_lower = self._x <= self._lower + 2 * self._primal_tolerance
        on_upper = self._x >= self._upper - 2 * self._primal_tolerance
        statuses = np.select([on_lower, on_upper], [BasisStatus.AT_LOWER, BasisStatus.AT_UPPER], BasisStatus.FREE)
        statuses[np.array(self._superbasic, int)] = BasisStatus.SUPERBASIC
        statuses[self._basic] = BasisStatus.BASIC
        linear, columns = self._program.linear, statuses[: self._columns].astype(np.int8)
        values = np.select(
            [columns == BasisStatus.AT_LOWER, columns == BasisStatus.AT_UPPER],
            [linear.column_lower, linear.column_upper],
            self.values,
        )
        return Solution(
            termination=termination,
            algorithm=ALGORITHM,
            iterations=self.iterations,
            values=values,
            duals=self._duals / self._scale[self._columns :],
            basis=Basis(columns, mirrored(statuses[self._columns :].astype(np.int8))),
            unbounded_ray=self._ray,
        )
