"""When an algorithm may stop, and what a search may take from it. What the result may claim is for the check alone."""

import math
from dataclasses import replace

from pivotry_engine.check import check_solution, objective_at, objective_scale
from pivotry_engine.posing.problem import Problem
from pivotry_engine.solving.monitor import Monitor
from pivotry_engine.solving.unchecked_solution import LIMITS, Solution, Termination


def may_stand(problem: Problem, monitor: Monitor, claim: Solution) -> bool:
    return monitor.rule_is_met or check_solution(problem, claim).passed


def proved(problem: Problem, claim: Solution) -> Solution:
    """With the `bound` that the check proves. A verdict that fails the check becomes a numerical failure."""
    if claim.termination in LIMITS:
        return claim
    if not (check := check_solution(problem, claim)).passed:
        return replace(claim, termination=Termination.NUMERICAL_FAILURE)
    if claim.termination is not Termination.OPTIMAL:
        return replace(claim, bound=math.inf if claim.termination is Termination.INFEASIBLE else -math.inf)
    assert claim.values is not None and check.gap is not None
    objective = int(problem.objective.sense) * objective_at(problem, claim.values)
    return replace(claim, bound=objective - check.gap * objective_scale(problem, claim.values))
