"""Turns an algorithm's checked claim into a result in the model's own names and sense."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pivotry_engine.inspection import crossed
from pivotry_engine.model import Flags, Floats, Model
from pivotry_engine.options import Options
from pivotry_engine.problem import Problem
from pivotry_engine.result import Check, Constraints, Result, Variables, Verdict
from pivotry_engine.solution import BasisStatus, Solution, Termination

_PROVED = {
    Termination.OPTIMAL: Verdict.OPTIMAL,
    Termination.INFEASIBLE: Verdict.INFEASIBLE,
    Termination.UNBOUNDED: Verdict.UNBOUNDED,
}
_UNPROVED = {
    Termination.OPTIMAL: Verdict.DOUBTFUL_OPTIMUM,
    Termination.INFEASIBLE: Verdict.UNPROVED_INFEASIBLE,
    Termination.UNBOUNDED: Verdict.UNPROVED_UNBOUNDED,
    Termination.ITERATION_LIMIT: Verdict.ITERATION_LIMIT,
    Termination.TIME_LIMIT: Verdict.TIME_LIMIT,
    Termination.INTERRUPTED: Verdict.INTERRUPTED,
    Termination.NUMERICAL_FAILURE: Verdict.NUMERICAL_FAILURE,
}
_WITHOUT_OBJECTIVE = (Termination.INFEASIBLE, Termination.UNBOUNDED, Termination.NUMERICAL_FAILURE)
_STATUS_WORDS = np.array(["bas", "low", "upp", "btw", "equ"], dtype=object)
"""AMPL's word for each `BasisStatus`, and last for a nonbasic item with equal bounds."""


def build_result(problem: Problem, solution: Solution, check: Check, options: Options, seconds: float) -> Result:
    model, objective = problem.model, problem.objective
    values, basis = solution.values, solution.basis
    verdict = (_PROVED if check.passed else _UNPROVED)[solution.termination]
    value = duals = reduced_costs = None
    if values is not None and solution.termination not in _WITHOUT_OBJECTIVE:
        value = float(objective.constant + objective.linear @ values)
        duals = None if solution.duals is None else int(objective.sense) * solution.duals
    if duals is not None:
        reduced_costs = objective.linear - model.matrix.T @ duals
        if basis and check.passed:
            reduced_costs[basis.columns == BasisStatus.BASIC] = 0.0  # what is left there is rounding
    unused = options.unused_by(solution.algorithm)
    return Result(
        verdict=verdict,
        cause=_crossed_bounds(model) if verdict is Verdict.INFEASIBLE else "",
        objective=value,
        algorithm=solution.algorithm,
        iterations=solution.iterations,
        seconds={"read": model.read_seconds, "solve": seconds},
        warnings=model.warnings + [f"{name} had no effect: the algorithm was {solution.algorithm}" for name in unused],
        check=check,
        variables=Variables(
            name=model.column_names,
            value=values,
            reduced_cost=reduced_costs,
            suffixes=_status_suffix(basis.columns, model.column_lower, model.column_upper) if basis else {},
        ),
        constraints=Constraints(
            name=model.row_names,
            activity=None if values is None else model.matrix @ values,
            dual=duals,
            suffixes=_status_suffix(basis.rows, model.row_lower, model.row_upper) if basis else {},
        ),
    )


def _status_suffix(status: Flags, lower: Floats, upper: Floats) -> dict[str, NDArray[Any]]:
    return {"sstatus": _STATUS_WORDS[np.where((status != BasisStatus.BASIC) & (lower == upper), -1, status)]}


def _crossed_bounds(model: Model) -> str:
    for kind, names, lower, upper in (
        ("variable", model.column_names, model.column_lower, model.column_upper),
        ("constraint", model.row_names, model.row_lower, model.row_upper),
    ):
        if (places := crossed(lower, upper)).size:
            first = places[0]
            return f"{kind} {names[first]} has lower bound {lower[first]} and upper bound {upper[first]}"
    return ""
