"""Further attempts at an answer that failed the check."""

from collections.abc import Callable
from dataclasses import replace

from pivotry_engine.linear_program import LinearProgram
from pivotry_engine.monitor import Monitor
from pivotry_engine.options import Options
from pivotry_engine.options.directive import BARRIER
from pivotry_engine.result import Check
from pivotry_engine.simplex import solve_simplex
from pivotry_engine.solution import LIMITS, Solution, Termination

_TUNING = ("scale", "crash", "simplexinit", "pricing", "devexmode", "fastits", "pweight", "dweight", "changeweight")
_ATTEMPTS = (
    # tolerance, whether to change between primal and dual, whether to start from the last basis
    (1e-9, False, True),
    (1e-11, True, True),
    (1e-9, True, False),
)


def needs_repair(solution: Solution, check: Check, options: Options) -> bool:
    if check.passed or solution.termination in LIMITS:
        return False
    if solution.algorithm in BARRIER and options.bs_switch == 0:
        return solution.termination in (Termination.INFEASIBLE, Termination.UNBOUNDED)
    return solution.termination is Termination.NUMERICAL_FAILURE or not options.loosens_check


def repair(
    program: LinearProgram,
    failed: Solution,
    options: Options,
    monitor: Monitor,
    check: Callable[[Solution], Check],
) -> Solution:
    """The first answer that passes or meets a limit, or else the earliest claim; with the iterations of them all."""
    same, other = (1, 2) if failed.algorithm == "primal_simplex" else (2, 1)
    kept, basis, iterations = failed, failed.basis, failed.iterations
    for tolerance, switch, warm in _ATTEMPTS:
        simplex = other if switch else same
        monitor.log(
            f"The answer failed the check: solving again with simplex={simplex} and tolerance {tolerance:g}, "
            + ("from its basis" if warm and basis else "from the start")
        )
        changes = {
            **dict.fromkeys(_TUNING),
            "simplex": simplex,
            "tolpinf": min(tolerance, options.tolpinf or tolerance),
            "toldinf": min(tolerance, options.toldinf or tolerance),
            "maxiter": None if options.maxiter is None else max(0, options.maxiter - iterations),
        }
        attempt = solve_simplex(program, options.model_copy(update=changes), monitor, basis if warm else None)
        iterations += attempt.iterations
        basis = attempt.basis or basis
        if attempt.termination in LIMITS or check(attempt).passed:
            return replace(attempt, iterations=iterations)
        if kept.termination is Termination.NUMERICAL_FAILURE:
            kept = attempt
    return replace(kept, iterations=iterations)
