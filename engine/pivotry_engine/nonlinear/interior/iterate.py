"""The iterate of the nonlinear barrier, and one step from it by a filter line search (Waechter and Biegler, 2006).

A step is taken if it lowers the infeasibility or the barrier function, and no earlier iterate in the filter has both
lower. A trial point at which a function is undefined is refused like any other, which shortens the step.
"""

import math

import numpy as np

from pivotry_engine.model import Floats
from pivotry_engine.nonlinear.evaluation.start import pushed_inside
from pivotry_engine.nonlinear.interior.barrier_terms import BarrierTerms
from pivotry_engine.nonlinear.interior.newton import Newton
from pivotry_engine.nonlinear.interior.scaled import Scaled

MARGIN = 1e-5
ARMIJO = 1e-8
CORRECTIONS = 4


class Iterate:
    """`v` holds the variables, `y` the duals, and `z` the multipliers of the finite bounds."""

    def __init__(self, problem: Scaled, newton: Newton, mu: float, push: float, share: float | None) -> None:
        """`share` fixes how much of the way to the boundary a step may go."""
        self.problem, self._newton, self.mu, self._share = problem, newton, mu, share
        self._terms = BarrierTerms(problem)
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
        self.z = np.ones(self._terms.count) if push >= 1e-2 else np.minimum(self.mu / self._terms.slacks(self.v), 1e3)
        self._differentiate()

    def estimate_duals(self) -> None:
        """By least squares; they stay at zero if that makes them large."""
        problem, columns = self.problem, self.problem.columns
        right, moves = self._terms.unexplained(self.gradient, self.z), np.append(np.ones(columns), ~problem.equation)
        right[columns:] *= -moves[columns:]
        solution = self._newton.solve_afresh(
            self.jacobian, np.zeros(len(problem.hessian_pattern[0])), moves, right, self.mu
        )
        if solution is not None and np.abs(solution[columns:]).max(initial=0.0) <= 1e3:
            self.y = solution[columns:]

    def _differentiate(self) -> None:
        self.gradient, self.jacobian = self.problem.gradients()
        (self.residual, self.theta), self.slack = self._terms.residuals(self.values, self.v), self._terms.slacks(self.v)

    def _reduced_gradient(self) -> Floats:
        return self._terms.reduced_gradient(self.gradient, self.jacobian, self.y)

    def errors(self) -> tuple[float, float, float]:
        """The primal and dual infeasibilities, and the sum of the slacks times their multipliers; scaled."""
        return *self._terms.errors(self.residual, self._reduced_gradient(), self.y, self.z), float(self.slack @ self.z)

    def centring_error(self) -> float:
        return self._terms.centring_error(self.slack, self.z, self.mu)

    def set_mu(self, mu: float) -> None:
        self.mu, self._filter = mu, []

    def barrier(self, v: Floats, objective: float) -> float:
        return float(objective) + self.mu * self._terms.barrier(v)

    def passes_filter(self, theta: float, phi: float) -> bool:
        return theta < self._most_theta and all(
            theta < old_theta or phi < old_phi for old_theta, old_phi in self._filter
        )

    def bar_return(self) -> None:
        phi = self.barrier(self.v, self.values[-1])
        self._filter.append(((1 - MARGIN) * self.theta, phi - ARMIJO * self.theta))

    def step(self) -> bool:
        """False if no acceptable step is found."""
        weight = self._terms.weigh(self.gradient, self._reduced_gradient(), self.slack, self.z, self.mu)
        if not math.isfinite((hessian := self.problem.hessian(self.y)).sum()):
            hessian = np.nan_to_num(hessian, posinf=1e20, neginf=-1e20)
        right = self._terms.right_side(self.residual)
        solution = self._newton.solve_afresh(self.jacobian, hessian, weight, right, self.mu)
        return solution is not None and self._search(solution)

    @property
    def _boundary_share(self) -> float:
        return self._share or min(max(0.99, 1 - self.mu), 1 - 1e-8)

    def _search(self, solution: Floats) -> bool:
        change, longest = self._terms.direction(solution, self.slack, self._boundary_share)
        phi, (descent, is_tiny) = self.barrier(self.v, self.values[-1]), self._terms.descent(change, self.v)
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
                (new_residual, theta), new_phi = self._terms.residuals(values, v), self.barrier(v, values[-1])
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
                if math.isfinite(theta + new_phi) and (is_tiny or (improves and self.passes_filter(theta, new_phi))):
                    if self._take(v, values, tried, tried_change, tried_length, bars_return=not is_descent):
                        return True
                    break
                # Curvature of the rows can spoil a good step, and a second-order correction mends that.
                if length < longest or not (
                    theta < 0.99 * last_theta if correction else 0 < theta >= self.theta and theta < np.inf
                ):
                    break
                last_theta, residual = theta, tried_length * residual + new_residual
                tried = self._newton.solve(self._terms.right_side(residual))
                tried_change, tried_length = self._terms.direction(tried, self.slack, self._boundary_share)
            length /= 2
        self.problem.evaluate(self.v)
        self.problem.gradients()
        return False

    def _take(
        self, v: Floats, values: Floats, solution: Floats, change: Floats, length: float, bars_return: bool
    ) -> bool:
        """False if the gradients there are undefined."""
        gradient, jacobian = self.problem.gradients()
        if not math.isfinite(gradient.sum() + jacobian.sum()):
            return False
        if bars_return:
            self.bar_return()
        slack = self._terms.slacks(v)
        self.z = self._terms.next_multipliers(self.z, self.slack, change, slack, self.mu, self._boundary_share)
        self.y = self.y + length * solution[self.problem.columns :]
        self.v, self.values, self.gradient, self.jacobian, self.slack = v, values, gradient, jacobian, slack
        self.residual, self.theta = self._terms.residuals(values, v)
        return True
