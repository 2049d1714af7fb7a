"""A solve from end to end."""

from functools import partial

from pivotry_engine.analysis.check import check_solution
from pivotry_engine.inspection import solve_by_inspection
from pivotry_engine.model import Model
from pivotry_engine.monitor import Monitor
from pivotry_engine.options import Options
from pivotry_engine.problem import as_options, pose
from pivotry_engine.repair import needs_repair, repair
from pivotry_engine.report import build_result
from pivotry_engine.result import Result
from pivotry_engine.simplex import solve_simplex
from pivotry_engine.solve_log import log_header, log_summary


def solve(model: Model, options: str | Options | None = None, monitor: Monitor | None = None) -> Result:
    """Solves the model and checks the answer. A limit or a stop request returns the current point.

    Raises OptionError for a bad directive, and ModelError for a kind of model that no algorithm takes.
    """
    options = as_options(options)
    monitor = monitor or Monitor()
    monitor.start(options.timelimit, 1 if options.outlev is None else options.outlev)
    problem = pose(model, options)
    log_header(monitor, problem, options)

    program = problem.linear_program()
    solution = solve_by_inspection(program) or solve_simplex(program, options, monitor)
    check = check_solution(problem, solution)
    if needs_repair(solution, check, options):
        solution = repair(program, solution, options, monitor, partial(check_solution, problem))
        check = check_solution(problem, solution)

    result = build_result(problem, solution, check, options, monitor.seconds)
    log_summary(monitor, result)
    return result
