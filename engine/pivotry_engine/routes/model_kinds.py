"""Which family of algorithms takes a model."""

from dataclasses import replace
from functools import partial

from pivotry_engine.check.acceptance import may_stand
from pivotry_engine.mip.solver import solve_discrete
from pivotry_engine.nonlinear.slp import asks_for_slp
from pivotry_engine.options import Options
from pivotry_engine.posing.problem import Problem
from pivotry_engine.presolve.trivial_programs import ALGORITHM, slack_basis
from pivotry_engine.routes.linear import solve_linear
from pivotry_engine.routes.nonlinear import NonlinearRoute
from pivotry_engine.routes.quadratic import solve_with_quadratic_objective
from pivotry_engine.solving.monitor import Monitor, StoppedError
from pivotry_engine.solving.sstatus import incoming_basis
from pivotry_engine.solving.unchecked_solution import Solution, Termination


def is_linear_program(problem: Problem) -> bool:
    return problem.objective.quadratic is None and not problem.is_discrete and not problem.is_nonlinear


def run_algorithm(problem: Problem, options: Options, monitor: Monitor) -> Solution:
    try:
        return _run(problem, options, monitor)
    except StoppedError:
        values = None if problem.is_discrete else slack_basis(problem.linear_program())[0]
        return Solution(
            termination=monitor.stop_reason() or Termination.INTERRUPTED, algorithm=ALGORITHM, values=values
        )


def _run(problem: Problem, options: Options, monitor: Monitor) -> Solution:
    if problem.is_nonlinear or (
        asks_for_slp(options) and (problem.objective.quadratic is not None or options.algorithm == "slp")
    ):
        route = NonlinearRoute(problem, options, monitor)
        if not problem.is_discrete:
            return route.solve_whole()
        return replace(solve_discrete(problem, options, monitor, route), by_slp=asks_for_slp(options))
    if problem.objective.quadratic is None and problem.is_discrete:
        return solve_discrete(problem, options, monitor)
    if problem.objective.quadratic is None and options.algorithm != "qp_simplex":
        start = incoming_basis(problem.model), problem.initial_values()
        return solve_linear(problem.linear_program(), options, monitor, *start, partial(may_stand, problem, monitor))
    return solve_with_quadratic_objective(problem, options, monitor)
