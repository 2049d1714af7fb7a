"""The interior-point method for nonlinear programs: LOQO's idea of a new quadratic model at every iteration, with the
barrier parameter, the restoration of feasibility and the inertia correction of Waechter and Biegler (2006)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pivotry_engine.barrier.log import BarrierLog
from pivotry_engine.barrier.tolerances import feasibility_tolerances, gap_tolerance
from pivotry_engine.model import Floats
from pivotry_engine.nonlinear.interior.elastic import PENALTY, Elastic
from pivotry_engine.nonlinear.interior.iterate import Iterate
from pivotry_engine.nonlinear.interior.newton import Newton
from pivotry_engine.nonlinear.interior.scaled import Scaled
from pivotry_engine.options import Options
from pivotry_engine.options.directive import NONLINEAR_BARRIER
from pivotry_engine.solving.monitor import Monitor, Standing
from pivotry_engine.solving.unchecked_solution import Solution, Termination

NEARLY = 1e-5
SETTLED = 1e-3
MOST_ITERATIONS = 3000
MOST_RESTORING = 300
CRAWL = 30
"""A restoration is given up if so many iterations gain under 1%, and its own equations are still far from holding."""
DIVERGED = 1e20
PATIENCE = 40
RUN_AWAY = 1e6


@dataclass(frozen=True)
class Opening:
    """The first barrier parameter, and how far the start is pushed from its bounds.

    `in_own_units` measures each variable by its size at the start. A run that settles above `to_beat` is dropped.
    """

    mu: float = 0.1
    push: float = 1e-2
    duals: Floats | None = None
    in_own_units: bool = False
    most_iterations: int = MOST_ITERATIONS
    to_beat: float = math.inf


class Interior:
    def __init__(self, problem: Scaled, options: Options, monitor: Monitor, opening: Opening, sense: int = 1) -> None:
        self._problem, self._options, self._monitor, self._sense = problem, options, monitor, sense
        self._newton = Newton(
            problem.columns, problem.equation, problem.jacobian_pattern, problem.hessian_pattern, options, monitor
        )
        self._log = BarrierLog(options, monitor)
        if self._newton.plan:
            self._log.describe(self._newton.plan)
        self._tolerances = feasibility_tolerances(options)
        self._gap_tolerance = gap_tolerance(options)
        self.point = Iterate(problem, self._newton, options.muinit or opening.mu, opening.push, options.pdstepmult)
        if opening.duals is not None:
            self.point.y = np.divide(
                opening.duals * problem.scale[-1],
                problem.scale[:-1],
                out=0 * opening.duals,
                where=problem.scale[:-1] > 0,
            )
        elif problem.rows:
            self.point.estimate_duals()
        self.iterations, self._most_iterations, self.is_paused = 0, opening.most_iterations, False
        self._to_beat = opening.to_beat

    def resume(self, accept: Callable[[Solution], bool]) -> Solution:
        self._problem.evaluate(self.point.v)
        self._problem.gradients()
        before = self.iterations
        return replace(self.solve(accept), iterations=self.iterations - before)

    def solve(
        self, accept: Callable[[Solution], bool], is_done: Callable[[], bool] | None = None, may_pause: bool = False
    ) -> Solution:
        """Goes on past its own tolerances until `accept` is content. `is_done` ends it at once.

        It pauses, if it may, once a variable has run away, since it follows a ray or a vast distance only slowly.
        """
        point, scale, options = self.point, float(self._problem.scale[-1]), self._options
        unit, best = min(1.0, 1 / scale), self._solution(Termination.NUMERICAL_FAILURE)
        best_error = refused_error = math.inf
        best_at = refused_at = 0
        before = milestone = math.inf
        while True:
            primal, dual, product = point.errors()
            objective, gap = float(point.values[-1]) / scale, product / scale
            standing = Standing(
                self.iterations, self._sense * objective, self._sense * (objective - gap), primal, dual / scale
            )
            self._log.iteration(standing, self._tolerances)
            gap /= unit + abs(objective)
            converged = primal <= self._tolerances[0] and dual <= self._tolerances[1] and gap <= self._gap_tolerance
            is_watched = self._monitor.has_stopping_rule
            if (is_done and is_done()) or (
                is_watched and self._monitor.is_good_enough(standing, self._problem.whole(point.v))
            ):
                return self._solution(Termination.OPTIMAL)
            error = max(primal, dual / scale / unit, gap)
            if error < SETTLED and objective - gap * (unit + abs(objective)) > self._to_beat:
                return self._solution(Termination.NUMERICAL_FAILURE)
            # A check costs more than an iteration, so after a refusal it waits for real progress.
            if converged and (error < refused_error / 10 or self.iterations >= refused_at + 4):
                claim = self._solution(Termination.OPTIMAL)
                if options.loosens_check or accept(claim):
                    return claim
                refused_error, refused_at = error, self.iterations
            if error < 0.9 * best_error:
                best_error, best_at = error, self.iterations
                best = self._solution(Termination.OPTIMAL)
            is_near = max(primal, dual, gap) < NEARLY
            if (is_near and self.iterations > best_at + 15) or self.iterations >= self._most_iterations:
                return self._give_up(best, best_error)
            if is_done and self.iterations % CRAWL == 0:
                if primal > 1 and objective > 0.99 * milestone:
                    return self._give_up(best, best_error)
                milestone = objective
            if np.abs(point.v).max(initial=0.0) > DIVERGED or objective < -DIVERGED * 1e10:
                return self._solution(
                    Termination.UNBOUNDED if primal < 1e-6 * DIVERGED else Termination.NUMERICAL_FAILURE
                )
            if options.inftol2 is not None and primal > before + options.inftol2:
                return self._give_up(best, best_error)
            if ending := self._limit():
                return self._solution(ending)
            if may_pause and self.iterations >= PATIENCE and self._has_run_away():
                self.is_paused = True
                return self._solution(Termination.NUMERICAL_FAILURE)
            before = primal
            self._lower_mu(
                primal,
                dual,
                1e-3 * self._gap_tolerance * scale * (unit + abs(objective)) / max(1, len(point.z)),
            )
            self.iterations += 1
            if not point.step() and not self._limit():
                if is_done or point.theta < 1e-9 or is_near:
                    return self._give_up(best, best_error)
                if verdict := self._restore():
                    return verdict

    def _has_run_away(self) -> bool:
        start = self._problem.start
        return bool((np.abs(self.point.v[: len(start)]) > RUN_AWAY * (1 + np.abs(start))).any())

    def _limit(self) -> Termination | None:
        most = self._options.maxiterb
        return self._monitor.stop_reason() or (
            Termination.ITERATION_LIMIT if most is not None and self.iterations >= most else None
        )

    def _lower_mu(self, primal: float, dual: float, least: float) -> None:
        point = self.point
        while point.mu > least:
            error = max(primal, dual, point.centring_error())
            if not error <= 10 * max(point.mu, 1e-11):
                break
            point.set_mu(max(least, min(0.2 * point.mu, point.mu**1.5) if point.mu > 1e-9 else 0.1 * point.mu))
            if point.mu < 1e-9:
                break

    def _restore(self) -> Solution | None:
        """Lowers the infeasibility until the filter lets the search go on. A verdict if it cannot."""
        point, problem, columns = self.point, self._problem, self._problem.columns
        point.bar_return()
        mu = max(point.mu, float(np.abs(point.residual).max()))
        centre = point.v[:columns].copy()
        theta = point.theta
        for pull in (math.sqrt(point.mu), 1e-12):
            inner = self._elastic_method(centre, pull, mu)

            def variables(inner: Interior = inner) -> Floats:
                return np.append(inner.point.v[:columns], inner.point.v[columns + 2 * problem.rows :])

            def is_done(inner: Interior = inner) -> bool:
                values = problem.evaluate(variables(inner))
                new_theta = float(np.abs(values[:-1] - variables(inner)[columns:]).sum())
                return new_theta <= 0.9 * theta and point.passes_filter(
                    new_theta, point.barrier(variables(inner), values[-1])
                )

            ending = inner.solve(lambda _: True, is_done)
            self.iterations += inner.iterations
            centre, mu = inner.point.v[:columns], 0.1
            if is_done() or inner.point.values[-1] < 1e-6 * PENALTY:
                point.resume_at(variables())
                return None
            if ending.termination is not Termination.OPTIMAL:
                break
        point.resume_at(variables())
        if ending.termination is not Termination.OPTIMAL:
            return self._solution(self._limit() or Termination.NUMERICAL_FAILURE)
        assert ending.duals is not None
        return self._solution(Termination.INFEASIBLE, farkas_ray=ending.duals * problem.scale[:-1])

    def _elastic_method(self, centre: Floats, pull: float, mu: float) -> "Interior":
        problem, columns = self._problem, self._problem.columns
        row_bounds = problem.lower[columns:], problem.upper[columns:]
        values = problem.evaluate(centre)[:-1]
        residual = values - self.point.v[columns:]
        half = (mu - PENALTY * residual) / (2 * PENALTY)
        deficit = np.maximum(half + np.sqrt(np.maximum(half**2 + mu * residual / (2 * PENALTY), 0)), mu / (2 * PENALTY))
        start = np.concatenate([centre, np.maximum(residual + deficit, mu / (2 * PENALTY)), deficit])
        bounds = (
            np.append(problem.lower[:columns], np.zeros(2 * problem.rows)),
            np.append(problem.upper[:columns], np.full(2 * problem.rows, np.inf)),
        )
        elastic = Scaled(Elastic(problem, centre, pull), bounds, row_bounds, start, scale=False, room=0.0)
        left = None if self._options.maxiterb is None else max(0, self._options.maxiterb - self.iterations)
        return Interior(
            elastic,
            Options(maxiterb=left),
            self._monitor.watching_only(),
            Opening(mu, 1e-9, np.zeros(problem.rows), most_iterations=min(self._most_iterations, MOST_RESTORING)),
        )

    def _give_up(self, best: Solution, error: float) -> Solution:
        """The check will say what the best point is worth."""
        termination = Termination.OPTIMAL if error < 1e-2 else Termination.NUMERICAL_FAILURE
        return Solution(
            termination=termination,
            algorithm=best.algorithm,
            iterations=self.iterations,
            values=best.values,
            duals=best.duals,
        )

    def _solution(self, termination: Termination, farkas_ray: Floats | None = None) -> Solution:
        scale = self._problem.scale
        return Solution(
            termination=termination,
            algorithm=NONLINEAR_BARRIER[0],
            iterations=self.iterations,
            values=self._problem.whole(self.point.v),
            duals=self.point.y * scale[:-1] / scale[-1],
            farkas_ray=farkas_ray,
        )
