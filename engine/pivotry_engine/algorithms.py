"""Which family of algorithms takes a model."""

from dataclasses import replace
from functools import partial

from pivotry_engine.acceptance import may_stand
from pivotry_engine.linear import solve_linear
from pivotry_engine.mip import is_discrete, solve_discrete
from pivotry_engine.monitor import Monitor
from pivotry_engine.nonlinear import NonlinearRoute
from pivotry_engine.nonlinear.slp import asks_for_slp
from pivotry_engine.options import Options
from pivotry_engine.problem import Problem
from pivotry_engine.quadratic import solve_with_quadratic_objective
from pivotry_engine.solution import Solution
from pivotry_engine.statuses import incoming_basis


def is_linear_program(problem: Problem) -> bool:
    return problem.objective.quadratic is None and not is_discrete(problem) and not problem.is_nonlinear


def run_algorithm(problem: Problem, options: Options, monitor: Monitor) -> Solution:
    if problem.is_nonlinear or (
        asks_for_slp(options) and (problem.objective.quadratic is not None or options.algorithm == "slp")
    ):
        route = NonlinearRoute(problem, options, monitor)
        if not is_discrete(problem):
            return route.solve_whole()
        solution = solve_discrete(problem, options, monitor, route)
        return replace(solution, is_local=not route.is_convex, by_slp=asks_for_slp(options))
    if problem.objective.quadratic is None and is_discrete(problem):
        return solve_discrete(problem, options, monitor)
    if problem.objective.quadratic is None and options.algorithm != "qp_simplex":
        start = incoming_basis(problem.model), problem.initial_values()
        return solve_linear(problem.linear_program(), options, monitor, *start, partial(may_stand, problem, monitor))
    return solve_with_quadratic_objective(problem, options, monitor)
