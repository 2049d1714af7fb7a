"""The way through a nonlinear program, or through the nodes of one with integers."""

from dataclasses import replace

import numpy as np

from pivotry_engine.analysis.check import check_solution
from pivotry_engine.inspection import crossed
from pivotry_engine.linear import solve_linear
from pivotry_engine.model import Floats
from pivotry_engine.monitor import Monitor
from pivotry_engine.nonlinear.interior import Interior, Opening
from pivotry_engine.nonlinear.program import ModelFunctions
from pivotry_engine.nonlinear.scaled import Scaled
from pivotry_engine.nonlinear.slp import STEP_BOUND_SUFFIX, asks_for_slp, solve_slp
from pivotry_engine.nonlinear.start import UndefinedError, defined_start
from pivotry_engine.options import Options
from pivotry_engine.options.directive import NONLINEAR_BARRIER
from pivotry_engine.problem import Problem
from pivotry_engine.solution import LIMITS, Solution, Termination

NEAR_AN_OPTIMUM = Opening(mu=1e-7, push=1e-8)


class NonlinearRoute:
    def __init__(self, problem: Problem, options: Options, monitor: Monitor) -> None:
        self._problem, self._options, self._monitor = problem, options, monitor
        self._functions = ModelFunctions(problem.model, problem.objective)
        self._start = problem.initial_values()

    @property
    def is_convex(self) -> bool:
        return bool(self._functions.is_convex.all())

    def solve_whole(self) -> Solution:
        """Raises ModelError if there is no point to start from."""
        model = self._problem.model
        if crossed(model.column_lower, model.column_upper).size or crossed(model.row_lower, model.row_upper).size:
            return Solution(termination=Termination.INFEASIBLE, algorithm="inspection")
        return self._solve(self._problem, self._options, self._monitor)

    def objective(self, values: Floats) -> float:
        return float(self._functions.evaluate(values)[-1])

    def solve(self, lower: Floats, upper: Floats) -> Solution:
        """A node. For a convex program, a verdict that fails the check counts as none."""
        node = self._problem.node(lower, upper)
        try:
            solution = self._solve(
                node, self._options.model_copy(update={"maxiterb": None}), self._monitor.watching_only()
            )
        except UndefinedError:
            return Solution(
                termination=Termination.INFEASIBLE if (lower == upper).all() else Termination.NUMERICAL_FAILURE,
                algorithm="",
            )
        is_local_verdict = solution.termination is Termination.INFEASIBLE and not self.is_convex
        if solution.termination in LIMITS or is_local_verdict or check_solution(node, solution).passed:
            return solution
        return replace(solution, termination=Termination.NUMERICAL_FAILURE)

    def _solve(self, problem: Problem, options: Options, monitor: Monitor) -> Solution:
        with np.errstate(all="ignore"):
            first = (
                self._by_slp(problem, options, monitor)
                if asks_for_slp(options)
                else self._by_barrier(problem, options, monitor)
            )
            if first.termination in LIMITS or self._holds(problem, first):
                return first
            return self._refute_linear_rows(problem, monitor, first) or first

    def _holds(self, problem: Problem, solution: Solution) -> bool:
        return check_solution(problem, self._labelled(solution)).passed

    def _labelled(self, solution: Solution) -> Solution:
        """An optimum is global if all is convex, and a proof of infeasibility holds if the rows that it uses are."""
        if solution.farkas_ray is not None:
            ray = np.where(
                np.abs(solution.farkas_ray) > 1e-9 * np.abs(solution.farkas_ray).max(), solution.farkas_ray, 0.0
            )
            return replace(solution, farkas_ray=ray, is_local=not self._functions.is_convex[:-1][ray != 0].all())
        return replace(solution, is_local=not self.is_convex)

    def _by_barrier(self, problem: Problem, options: Options, monitor: Monitor) -> Solution:
        """If the model's own start leads nowhere, two others are tried, further from the bounds."""
        given = np.zeros(self._functions.columns) if self._start is None else self._start
        first = self._interior(problem, options, monitor, given, Opening())
        iterations, rng = first.iterations, np.random.default_rng(options.seed or 0)
        for mu in (10.0, 1.0):
            is_settled = (
                first.termination in (*LIMITS, Termination.UNBOUNDED)
                or options.loosens_check
                or options.sets("inftol2", "maxiterb")
            )
            if is_settled or monitor.has_stopping_rule or self._holds(problem, first):
                break
            monitor.log("That start led to no solution, so another is tried")
            start = given + (mu == 1) * rng.normal(size=len(given)) * (1 + np.abs(given)) / 3
            other = self._interior(problem, options, monitor, start, Opening(mu, 0.2))
            iterations += other.iterations
            if (
                other.termination in LIMITS
                or self._holds(problem, other)
                or first.termination is Termination.NUMERICAL_FAILURE
            ):
                first = other
        return replace(first, iterations=iterations)

    def _interior(
        self, problem: Problem, options: Options, monitor: Monitor, given: Floats, opening: Opening
    ) -> Solution:
        model = problem.model
        bounds = model.column_lower, model.column_upper
        start = defined_start(self._functions, given, *bounds, opening.push)
        scaled = Scaled(self._functions, bounds, (model.row_lower, model.row_upper), start, options.scale != 0)
        method = Interior(scaled, options, monitor, opening, self._functions.sense)
        return self._labelled(method.solve(lambda claim: check_solution(problem, claim).passed))

    def _by_slp(self, problem: Problem, options: Options, monitor: Monitor) -> Solution:
        """Unbounded first steps can land where no derivative leads back.

        Unless they were asked for, short ones follow.
        """
        first = solve_slp(self._functions, problem.model, self._start, options, monitor)
        is_lost = first.termination not in (Termination.OPTIMAL, Termination.UNBOUNDED, *LIMITS)
        if is_lost and not options.sets("xslp_algorithm", "xslp_sbstart", "xslp_defaultstepbound", "xslp_refine"):
            monitor.log("SLP starts again, with step bounds from the first iteration")
            start = np.zeros(self._functions.columns) if self._start is None else self._start
            suffixes = problem.model.suffixes
            bounded = replace(suffixes, columns={STEP_BOUND_SUFFIX: (1 + np.abs(start)) / 10} | suffixes.columns)
            other = solve_slp(self._functions, replace(problem.model, suffixes=bounded), self._start, options, monitor)
            first = replace(other, iterations=first.iterations + other.iterations)
        return self._refined(problem, options, monitor, self._labelled(first))

    def _refined(self, problem: Problem, options: Options, monitor: Monitor, solution: Solution) -> Solution:
        """SLP nears an optimum that is no vertex too slowly for the check, so Newton's method adds the last figures."""
        if (
            solution.termination in LIMITS
            or options.xslp_refine == 0
            or solution.values is None
            or self._holds(problem, solution)
        ):
            return solution
        monitor.log("The point is refined by the interior-point method")
        near = [replace(NEAR_AN_OPTIMUM, duals=solution.duals)] * (solution.termination is Termination.OPTIMAL)
        iterations, kept = solution.iterations, solution
        for opening in (*near, Opening()):
            refined = self._interior(problem, Options(logfreqb=0), monitor, solution.values, opening)
            iterations += refined.iterations
            if refined.termination in LIMITS or self._holds(problem, refined):
                kept = refined
                break
        return replace(kept, algorithm=solution.algorithm, iterations=iterations)

    def _refute_linear_rows(self, problem: Problem, monitor: Monitor, failed: Solution) -> Solution | None:
        linear = problem.linear_program()
        claim = solve_linear(replace(linear, cost=0 * linear.cost), Options(), monitor.watching_only())
        if claim.termination is not Termination.INFEASIBLE:
            return None
        return replace(
            claim,
            algorithm=failed.algorithm or NONLINEAR_BARRIER[0],
            iterations=failed.iterations + claim.iterations,
            duals=None,
            basis=None,
        )
