"""The iterate of the nonlinear barrier, and one step from it by a filter line search (Waechter and Biegler, 2006).

A step is taken if it lowers the infeasibility or the barrier function, and no earlier iterate in the filter has both
lower. A trial point at which a function is undefined is refused like any other, which shortens the step.
"""

import numpy as np

from pivotry_engine.model import Floats
from pivotry_engine.nonlinear.newton import Newton
from pivotry_engine.nonlinear.scaled import Scaled
from pivotry_engine.nonlinear.start import pushed_inside

MARGIN = 1e-5
ARMIJO = 1e-8
DAMPING = 1e-5
"""A slight cost on the distance from a lone bound, against drift to infinity."""
CORRECTIONS = 4


class Iterate:
    """`v` holds the variables, `y` the duals, and `z` the multipliers of the finite bounds."""

    def __init__(self, problem: Scaled, newton: Newton, mu: float, push: float, share: float | None) -> None:
        """`share` fixes how much of the way to the boundary a step may go."""
        self.problem, self._newton, self.mu, self._share = problem, newton, mu, share
        self._moves = np.append(np.ones(problem.columns, bool), ~problem.equation)
        floors, ceilings = (np.flatnonzero(np.isfinite(each) & self._moves) for each in (problem.lower, problem.upper))
        self._node, self._sign = np.append(floors, ceilings), np.append(np.ones(len(floors)), -np.ones(len(ceilings)))
        self._bound = np.append(problem.lower[floors], problem.upper[ceilings])
        self._lone = self._gather(self._sign)
        self.length = 0.0
        self._start_at(problem.start, push)
        self._least_theta, self._most_theta = 1e-4 * max(1.0, self.theta), 1e4 * max(1.0, self.theta)
        self._filter: list[tuple[float, float]] = []

    def resume_at(self, v: Floats) -> None:
        """After the restoration of feasibility."""
        self.v, self.values, self.y = v, self.problem.evaluate(v), np.zeros(self.problem.rows)
        self._differentiate()
        self.z = np.minimum(self.mu / self.slack, 1e3)

    def _start_at(self, x: Floats, push: float) -> None:
        problem = self.problem
        self.values = problem.evaluate(x)
        slacks = pushed_inside(self.values[:-1], problem.lower[len(x) :], problem.upper[len(x) :], push)
        self.v, self.y = np.append(x, slacks), np.zeros(problem.rows)
        self.z = np.ones(len(self._node)) if push >= 1e-2 else np.minimum(self.mu / self._slack(self.v), 1e3)
        self._differentiate()

    def estimate_duals(self) -> None:
        """By least squares; they stay at zero if that makes them large."""
        problem, columns = self.problem, self.problem.columns
        right = self.gradient - self._gather(self._sign * self.z)
        right[columns:] *= -1.0 * self._moves[columns:]
        solution = self._newton.solve_afresh(
            self.jacobian, np.zeros(len(problem.hessian_pattern[0])), self._moves * 1.0, right, self.mu
        )
        if solution is not None and np.abs(solution[columns:]).max(initial=0.0) <= 1e3:
            self.y = solution[columns:]

    def _gather(self, by_bound: Floats) -> Floats:
        return np.bincount(self._node, by_bound, len(self._moves)).astype(np.float64, copy=False)

    def _slack(self, v: Floats) -> Floats:
        return self._sign * (v[self._node] - self._bound)

    def _differentiate(self) -> None:
        self.gradient, self.jacobian = self.problem.gradients()
        self.residual, self.slack = self.values[:-1] - self.v[self.problem.columns :], self._slack(self.v)
        self.theta = float(np.abs(self.residual).sum())

    def _reduced_gradient(self) -> Floats:
        """Of the Lagrangian, without the bounds' multipliers."""
        row, column = self.problem.jacobian_pattern
        priced = np.bincount(column, self.jacobian * self.y[row], self.problem.columns)
        return (self.gradient - np.append(priced, -self.y)) * self._moves

    def errors(self) -> tuple[float, float, Floats]:
        """The primal and dual infeasibilities, and the products of the slacks and their multipliers; scaled."""
        size = max(1.0, (np.abs(self.y).sum() + self.z.sum()) / max(1, len(self.y) + len(self.z)) / 100)
        dual = np.abs(self._reduced_gradient() - self._gather(self._sign * self.z)).max(initial=0.0) / size
        return float(np.abs(self.residual).max(initial=0.0)), float(dual), self.slack * self.z

    def set_mu(self, mu: float) -> None:
        self.mu, self._filter = mu, []

    def barrier(self, v: Floats, objective: float) -> float:
        slack = self._slack(v)
        return objective + self.mu * float(DAMPING * slack[self._lone[self._node] != 0].sum() - np.log(slack).sum())

    def passes_filter(self, theta: float, phi: float) -> bool:
        return theta < self._most_theta and all(
            theta < old_theta or phi < old_phi for old_theta, old_phi in self._filter
        )

    def bar_return(self) -> None:
        phi = self.barrier(self.v, self.values[-1])
        self._filter.append(((1 - MARGIN) * self.theta, phi - ARMIJO * self.theta))

    def step(self) -> bool:
        """False if no acceptable step is found."""
        columns, newton = self.problem.columns, self._newton
        weight = self._gather(self.z / self.slack)
        self._slope = self.gradient + self.mu * (DAMPING * self._lone - self._gather(self._sign / self.slack))
        self._pull = (self._reduced_gradient() - self.gradient + self._slope) * self._moves
        self._inverse = np.divide(1.0, weight[columns:], out=np.zeros(len(self.y)), where=self._moves[columns:])
        weight[columns:] = self._inverse
        hessian = np.nan_to_num(self.problem.hessian(self.y), posinf=1e20, neginf=-1e20)
        solution = newton.solve_afresh(self.jacobian, hessian, weight, self._right(self.residual), self.mu)
        return solution is not None and self._search(solution)

    def _right(self, residual: Floats) -> Floats:
        columns = self.problem.columns
        return np.append(self._pull[:columns], -residual - self._inverse * self._pull[columns:])

    def _direction(self, solution: Floats) -> tuple[Floats, float]:
        """The change in the variables, and the longest step that keeps them inside their bounds."""
        columns = self.problem.columns
        change = np.append(solution[:columns], -self._inverse * (self._pull[columns:] + solution[columns:]))
        return change, self._longest(self.slack, self._sign * change[self._node])

    def _longest(self, positives: Floats, changes: Floats) -> float:
        return min(
            1.0,
            (self._share or min(max(0.99, 1 - self.mu), 1 - 1e-8))
            / max(float((-changes / positives).max(initial=0.0)), 1e-300),
        )

    def _search(self, solution: Floats) -> bool:
        change, longest = self._direction(solution)
        phi, descent = self.barrier(self.v, self.values[-1]), float(self._slope @ change)
        is_tiny = bool((np.abs(change) <= 1e-14 * (1 + np.abs(self.v))).all())
        shortest = MARGIN
        if descent < 0:
            shortest = min(
                MARGIN,
                ARMIJO * self.theta / -descent,
                self.theta**1.1 / min(-descent, 1e100) ** 2.3 if self.theta <= self._least_theta else 1,
            )
        length = longest
        while length >= max(0.05 * shortest, 1e-14) or length == longest:
            tried = solution
            tried_change = change
            tried_length = length
            last_theta = self.theta
            residual = self.residual
            for correction in range(CORRECTIONS + 1):
                v = self.v + tried_length * tried_change
                values = self.problem.evaluate(v)
                new_residual = values[:-1] - v[self.problem.columns :]
                theta, new_phi = float(np.abs(new_residual).sum()), self.barrier(v, values[-1])
                is_descent = (
                    descent < 0
                    and self.theta <= self._least_theta
                    and length * min(-descent, 1e100) ** 2.3 > self.theta**1.1
                )
                gain = phi - new_phi + 1e-14 * abs(phi)
                improves = (
                    gain >= -ARMIJO * length * descent
                    if is_descent
                    else theta <= (1 - MARGIN) * self.theta or gain >= ARMIJO * self.theta
                )
                if np.isfinite(theta + new_phi) and (is_tiny or (improves and self.passes_filter(theta, new_phi))):
                    if self._take(v, values, tried, tried_change, tried_length, bars_return=not is_descent):
                        return True
                    break
                # Curvature of the rows can spoil a good step, and a second-order correction mends that.
                if length < longest or not (
                    theta < 0.99 * last_theta if correction else 0 < theta >= self.theta and theta < np.inf
                ):
                    break
                last_theta, residual = theta, tried_length * residual + new_residual
                tried = self._newton.solve(self._right(residual))
                tried_change, tried_length = self._direction(tried)
            length /= 2
        self.problem.evaluate(self.v)
        self.problem.gradients()
        return False

    def _take(
        self, v: Floats, values: Floats, solution: Floats, change: Floats, length: float, bars_return: bool
    ) -> bool:
        """False if the gradients there are undefined."""
        gradient, jacobian = self.problem.gradients()
        if not np.isfinite(gradient.sum() + jacobian.sum()):
            return False
        if bars_return:
            self.bar_return()
        rise = (self.mu - self.z * (self.slack + self._sign * change[self._node])) / self.slack
        self.z = self.z + self._longest(self.z, rise) * rise
        self.y = self.y + length * solution[self.problem.columns :]
        self.v, self.values, self.length, self.gradient, self.jacobian = v, values, length, gradient, jacobian
        self.residual, self.slack = values[:-1] - v[self.problem.columns :], self._slack(v)
        self.theta = float(np.abs(self.residual).sum())
        self.z = self.z.clip(1e-10 * self.mu / self.slack, 1e10 * self.mu / self.slack)
        return True
