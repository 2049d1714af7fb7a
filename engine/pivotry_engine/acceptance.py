"""When an algorithm may stop. What the result may then claim is for the check alone."""

from pivotry_engine.analysis.check import check_solution
from pivotry_engine.monitor import Monitor
from pivotry_engine.problem import Problem
from pivotry_engine.solution import Solution


def may_stand(problem: Problem, monitor: Monitor, claim: Solution) -> bool:
    return monitor.rule_is_met or check_solution(problem, claim).passed
