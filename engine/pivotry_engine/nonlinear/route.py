"""The way through a nonlinear program, or through the nodes of one with integers."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from pivotry_engine.acceptance import proved
from pivotry_engine.analysis.check import check_solution, implied_bounds, measure_point
from pivotry_engine.inspection import crossed
from pivotry_engine.linear import solve_linear
from pivotry_engine.model import Floats
from pivotry_engine.monitor import Monitor, StoppedError
from pivotry_engine.nonlinear.interior import RUN_AWAY, Interior, Opening
from pivotry_engine.nonlinear.local_search import LocalSearch, count_starts
from pivotry_engine.nonlinear.program import ModelFunctions
from pivotry_engine.nonlinear.rays import find_ray
from pivotry_engine.nonlinear.scaled import Scaled
from pivotry_engine.nonlinear.slp import STEP_BOUND_SUFFIX, asks_for_slp, solve_slp
from pivotry_engine.nonlinear.start import UndefinedError, defined_start, within_reach
from pivotry_engine.numerics import RAY_TOLERANCE, TOLERANCE
from pivotry_engine.options import Options
from pivotry_engine.options.directive import NONLINEAR_BARRIER
from pivotry_engine.problem import Problem
from pivotry_engine.repair import solve_and_prove
from pivotry_engine.solution import LIMITS, Solution, Termination

NEAR_AN_OPTIMUM = Opening(mu=1e-7, push=1e-8)
BESIDE_A_SADDLE = Opening(mu=1e-6, push=1e-6, in_own_units=True)
FURTHER_START = Opening(mu=1e-2, most_iterations=200)
IN_OWN_UNITS = Opening(mu=1e-3, push=1e-3, in_own_units=True, most_iterations=100)
MOST_RESCALINGS = 3
_NO_ROW_BOUNDS = {"row_lower": -np.inf, "row_upper": np.inf}


class NonlinearRoute:
    def __init__(self, problem: Problem, options: Options, monitor: Monitor) -> None:
        self._problem, self._options, self._monitor = problem, options, monitor
        self._functions = ModelFunctions(problem.model, problem.objective, monitor.look)
        self.is_convex = bool(self._functions.is_convex.all())
        self._start = problem.initial_values()

    def solve_whole(self) -> Solution:
        """Raises ModelError if there is no point to start from."""
        problem, options, model = self._problem, self._options, self._problem.model
        if crossed(model.column_lower, model.column_upper).size or crossed(model.row_lower, model.row_upper).size:
            return Solution(termination=Termination.INFEASIBLE, algorithm="inspection")
        solution = self._solve(problem, options, self._monitor)
        return solution if self._is_curtailed(options, self._monitor) else self.search(problem, solution, self._monitor)

    def solve(self, node: Problem, monitor: Monitor) -> Solution:
        """For a convex program, a verdict that fails the check counts as none."""
        node = _narrowed(node) if node.relaxed else node
        try:
            solution = self._solve(node, self._options.model_copy(update={"maxiterb": None}), monitor)
        except UndefinedError:
            if (node.model.column_lower < node.model.column_upper).any():
                return Solution(termination=Termination.NUMERICAL_FAILURE, algorithm="")
            return Solution(termination=Termination.INFEASIBLE, algorithm="", bound=math.inf)
        if solution.termination is Termination.INFEASIBLE and not self.is_convex:
            return replace(solution, bound=math.inf)
        return proved(node, solution)

    def improve(self, node: Problem, solution: Solution, monitor: Monitor) -> Solution:
        return proved(node, self.search(node, replace(solution, bound=None), monitor))

    def search(self, problem: Problem, first: Solution, monitor: Monitor) -> Solution:
        """For a better local optimum, unless the model is convex."""
        if self.is_convex or first.termination in LIMITS:
            return first
        options = self._options
        starts = (options.multistart or 1) if asks_for_slp(options) else count_starts(problem, options)
        with np.errstate(all="ignore"):
            search = LocalSearch(self._functions, problem, partial(self._descend, problem, monitor), monitor)
            return search.best_from(first, starts, options.seed or 0)

    def _descend(self, problem: Problem, monitor: Monitor, start: Floats, stays_near: bool) -> Solution:
        quiet, options = monitor.watching_only(), Options()
        try:
            found = self._interior(problem, options, quiet, start, BESIDE_A_SADDLE if stays_near else FURTHER_START)
        except UndefinedError:
            return Solution(termination=Termination.NUMERICAL_FAILURE, algorithm="")
        return (
            self._first_that_holds(problem, quiet, found, self._cures(problem, options, quiet, found))
            if stays_near
            else found
        )

    @staticmethod
    def _is_curtailed(options: Options, monitor: Monitor) -> bool:
        """The user has said where the method is to end."""
        return options.loosens_check or options.sets("inftol2", "maxiterb") or monitor.has_stopping_rule

    def _solve(self, problem: Problem, options: Options, monitor: Monitor) -> Solution:
        with np.errstate(all="ignore"):
            if verdict := self._by_inspection(problem):
                return verdict
            method = self._by_slp if asks_for_slp(options) else self._by_barrier
            try:
                first = method(problem, options, monitor, self._start)
            except UndefinedError:
                # The linear rows may be all that keeps a function defined.
                if refutation := self._refute_linear_rows(problem, monitor):
                    return refutation
                first = method(_narrowed(problem), options, monitor, _centre(problem, monitor))
            if first.termination in LIMITS or self._holds(problem, first):
                return first
            refutation = self._refute_linear_rows(problem, monitor)
            return replace(refutation, algorithm=first.algorithm, iterations=first.iterations) if refutation else first

    def _by_inspection(self, problem: Problem) -> Solution | None:
        """A row of fixed columns holds or not, whatever its shape; and if all are fixed, there is one point."""
        functions, model = self._functions, problem.model
        is_free = model.column_lower < model.column_upper
        is_constant = np.bincount(functions.entry_row, is_free[functions.entry_column], functions.rows + 1)[:-1] == 0
        if is_free.any() and not is_constant.any():
            return None
        point = np.clip(0.0, model.column_lower, model.column_upper)
        claim = Solution(termination=Termination.OPTIMAL, algorithm="inspection", values=point)
        levels = functions.evaluate(point)[:-1]
        ray = is_constant * ((levels < model.row_lower) * 1.0 - (levels > model.row_upper))
        if ray.any():
            alone = {name: np.where(ray != 0, getattr(model, name), end) for name, end in _NO_ROW_BOUNDS.items()}
            defined = self._defined_start(problem, point, 0.0) if is_free.any() else point
            if (
                not measure_point(
                    replace(problem, model=replace(model, **alone), relaxed=False), defined
                ).primal_violation
                <= TOLERANCE
            ):
                return replace(claim, termination=Termination.INFEASIBLE, values=defined, farkas_ray=ray)
        return None if is_free.any() else replace(claim, values=self._defined_start(problem, point, 0.0), duals=0 * ray)

    def _defined_start(self, problem: Problem, given: Floats, push: float) -> Floats:
        return defined_start(self._functions, given, problem.model.column_lower, problem.model.column_upper, push)

    def _holds(self, problem: Problem, solution: Solution) -> bool:
        return check_solution(problem, solution).passed

    def _labelled(self, solution: Solution) -> Solution:
        """An optimum is global if all is convex, and a proof of infeasibility holds if the rows that it uses are."""
        if solution.farkas_ray is not None:
            sizes = np.abs(solution.farkas_ray)
            ray = np.where(sizes > RAY_TOLERANCE * sizes.max(), solution.farkas_ray, 0.0)
            return replace(solution, farkas_ray=ray, is_local=not self._functions.is_convex[:-1][ray != 0].all())
        return replace(solution, is_local=not self.is_convex)

    def _by_barrier(self, problem: Problem, options: Options, monitor: Monitor, start: Floats | None) -> Solution:
        given = np.zeros(self._functions.columns) if start is None else start
        method, accept = self._method(problem, options, monitor, given, Opening()), partial(self._accepts, problem)
        if self._is_curtailed(options, monitor):
            return self._labelled(method.solve(accept))
        first = self._labelled(method.solve(accept, may_pause=True))

        def others() -> Iterator[Solution]:
            yield from self._cures(problem, options, monitor, first)
            if method.is_paused:
                yield (last := self._labelled(method.resume(accept)))
                yield from self._cures(problem, options, monitor, last)
            yield from self._restarts(problem, options, monitor, given)

        return self._first_that_holds(problem, monitor, first, others())

    def _first_that_holds(
        self, problem: Problem, monitor: Monitor, first: Solution, others: Iterator[Solution]
    ) -> Solution:
        """Or that meets a limit, or else the earliest claim; with the iterations of them all."""
        kept, iterations, may_seek_ray = first, 0, True
        for attempt in chain([first], others):
            iterations += attempt.iterations
            if attempt.termination in LIMITS or self._holds(problem, attempt):
                return replace(attempt, iterations=iterations)
            if may_seek_ray and attempt.values is not None and np.abs(attempt.values).max(initial=0.0) > RUN_AWAY:
                may_seek_ray = False
                if ray := self._ray(_narrowed(problem), monitor, attempt.values):
                    return replace(ray, iterations=iterations)
            kept = attempt if kept.termination is Termination.NUMERICAL_FAILURE else kept
        return replace(kept, iterations=iterations)

    def _cures(self, problem: Problem, options: Options, monitor: Monitor, failed: Solution) -> Iterator[Solution]:
        """For columns that the rows pin where they have no slope, and for numbers far from 1."""
        narrowed = _narrowed(problem)
        assert failed.values is not None
        if (narrowed.model.column_upper < problem.model.column_upper).any() or (
            narrowed.model.column_lower > problem.model.column_lower
        ).any():
            monitor.log("The variables that the constraints hold still are fixed, and the solve starts again")
            failed = self._by_inspection(narrowed) or self._interior(
                narrowed, options, monitor, failed.values, Opening()
            )
            yield failed
        for _ in range(MOST_RESCALINGS):
            sizes = np.abs(np.append(failed.values, self._functions.evaluate(failed.values)[-1]))
            if not 1e3 < sizes.max() < 1e30 and sizes[-1] > 1e-3:
                return
            monitor.log("Each variable is measured in units of its present size, and the solve goes on")
            before, failed = 1 + sizes[:-1], self._interior(narrowed, options, monitor, failed.values, IN_OWN_UNITS)
            yield failed
            if np.abs(np.log2((1 + np.abs(failed.values)) / before)).max(initial=0.0) < 2:
                return

    def _restarts(self, problem: Problem, options: Options, monitor: Monitor, given: Floats) -> Iterator[Solution]:
        """Two more starts, further from the bounds."""
        noise = np.random.default_rng(options.seed or 0).normal(size=len(given))
        for mu, start in ((10.0, given), (1.0, given + noise * (1 + np.abs(given)) / 3)):
            monitor.log("That start led to no solution, so another is tried")
            yield self._interior(problem, options, monitor, start, Opening(mu, 0.2))

    def _ray(self, problem: Problem, monitor: Monitor, last: Floats) -> Solution | None:
        """The last point has run away, so the ray starts from a modest one if there is any."""
        aimless, options = problem.without_objective(), Options()
        try:
            route = NonlinearRoute(aimless, options, monitor)
            modest = route._interior(aimless, options, monitor.watching_only(), last.clip(-1, 1), FURTHER_START)
        except (UndefinedError, StoppedError):
            modest = Solution(termination=Termination.OPTIMAL, algorithm=NONLINEAR_BARRIER[0], values=last)
        feasible = modest if measure_point(problem, modest.values).passed else replace(modest, values=last)  # type: ignore[arg-type]
        return find_ray(self._functions, problem, feasible, monitor)

    def _interior(
        self, problem: Problem, options: Options, monitor: Monitor, given: Floats, opening: Opening
    ) -> Solution:
        method = self._method(problem, options, monitor, given, opening)
        return self._labelled(method.solve(partial(self._accepts, problem)))

    def _accepts(self, problem: Problem, claim: Solution) -> bool:
        return self._holds(problem, self._labelled(claim))

    def _method(
        self, problem: Problem, options: Options, monitor: Monitor, given: Floats, opening: Opening
    ) -> Interior:
        model = problem.model
        bounds, start = (model.column_lower, model.column_upper), self._defined_start(problem, given, opening.push)
        if (moved := within_reach(self._functions, model, start)) is not None:
            with suppress(UndefinedError):
                start, opening = self._defined_start(problem, moved, opening.push), replace(opening, in_own_units=True)
        units = 2.0 ** np.rint(np.log2(1 + np.abs(start))) if opening.in_own_units else None
        scaled = Scaled(
            self._functions, bounds, (model.row_lower, model.row_upper), start, options.scale != 0, units=units
        )
        return Interior(scaled, options, monitor, opening, self._functions.sense)

    def _by_slp(self, problem: Problem, options: Options, monitor: Monitor, given: Floats | None) -> Solution:
        """Unbounded first steps can land where no derivative leads back.

        Unless they were asked for, short ones follow.
        """
        first = solve_slp(self._functions, problem.model, given, options, monitor)
        is_lost = first.termination not in (Termination.OPTIMAL, Termination.UNBOUNDED, *LIMITS)
        if is_lost and not options.sets("xslp_algorithm", "xslp_sbstart", "xslp_defaultstepbound", "xslp_refine"):
            monitor.log("SLP starts again, with step bounds from the first iteration")
            start = np.zeros(self._functions.columns) if given is None else given
            suffixes = problem.model.suffixes
            bounded = replace(suffixes, columns={STEP_BOUND_SUFFIX: (1 + np.abs(start)) / 10} | suffixes.columns)
            other = solve_slp(self._functions, replace(problem.model, suffixes=bounded), given, options, monitor)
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

        def attempts(start: Floats) -> Iterator[Solution]:
            for opening in (*near, Opening()):
                yield (refined := self._interior(problem, Options(logfreqb=0), monitor, start, opening))
            yield from self._cures(problem, Options(logfreqb=0), monitor, refined)

        refined = self._first_that_holds(problem, monitor, solution, attempts(solution.values))
        return replace(refined, algorithm=solution.algorithm)

    def _refute_linear_rows(self, problem: Problem, monitor: Monitor) -> Solution | None:
        claim = solve_and_prove(replace(problem.linear_part(), relaxed=True), monitor.watching_only())
        if claim.termination is not Termination.INFEASIBLE:
            return None
        return replace(claim, algorithm=NONLINEAR_BARRIER[0], duals=None, basis=None, bound=None)


def _narrowed(problem: Problem) -> Problem:
    """With the columns fixed that the linear rows leave no room."""
    model, (lower, upper) = problem.model, implied_bounds(problem.model)
    fixed = lower == upper
    return problem.within(np.where(fixed, lower, model.column_lower), np.where(fixed, upper, model.column_upper))


def _centre(problem: Problem, monitor: Monitor) -> Floats | None:
    """A point well inside the linear rows."""
    options = Options(barrier=3, bs_switch=0, simplify=-1)
    return solve_linear(problem.linear_part().linear_program(), options, monitor.watching_only()).values
