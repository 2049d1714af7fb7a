"""Looks for a ray along which a nonlinear model is unbounded, by cutting planes on its direction.

Along such a ray, no tangent of a convex row may rise, and every tangent of a convex objective must fall. A direction
that the check does not accept gives new tangents, far along it.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array, hstack, vstack

from pivotry_engine.check import check_solution
from pivotry_engine.model import Floats
from pivotry_engine.nonlinear.evaluation.model_functions import ModelFunctions
from pivotry_engine.options import Options
from pivotry_engine.posing.problem import Problem
from pivotry_engine.solving.linear_program import LinearProgram
from pivotry_engine.solving.linear_solver import LinearSolver
from pivotry_engine.solving.monitor import Monitor
from pivotry_engine.solving.unchecked_solution import Solution, Termination

DISTANCES = (1e2, 1e2, 1e5, 1e5, 1e9, 1e9, 1e9)
SLIGHT = 0.05
"""Tangents press an entry towards zero without ever getting it there."""


def find_ray(
    functions: ModelFunctions, problem: Problem, feasible: Solution, monitor: Monitor, solve_linear: LinearSolver
) -> Solution | None:
    """`feasible` has the point from which the ray is to start."""
    assert feasible.values is not None
    model, point = problem.model, feasible.values
    lower, upper = (
        np.where(np.isfinite(model.column_lower), 0.0, -1.0),
        np.where(np.isfinite(model.column_upper), 0.0, 1.0),
    )
    is_linear = np.bincount(functions.entry_column, functions.is_curved, functions.columns) == 0
    tangents = [_tangents(functions, point)]
    # The columns that appear only in linear terms are tried first, since their tangents are exact.
    for distance in (0.0, *DISTANCES):
        moves = is_linear | (distance > 0)
        direction = _steepest(problem, tangents, lower * moves, upper * moves, monitor, solve_linear)
        if direction is None and distance:
            return None
        if direction is not None:
            for ray in (direction, direction * (np.abs(direction) > SLIGHT)):
                claim = replace(
                    feasible, termination=Termination.UNBOUNDED, duals=None, farkas_ray=None, unbounded_ray=ray
                )
                if check_solution(problem, claim).passed:
                    return claim
            tangents.append(_tangents(functions, point + distance * (1 + np.abs(point).max()) * direction))
    return None


def _tangents(functions: ModelFunctions, point: Floats) -> csr_array:
    """Of the rows and last the objective, each scaled to a largest slope of 1."""
    functions.evaluate(point)
    slopes = np.nan_to_num(functions.gradients(), posinf=1e100, neginf=-1e100)
    matrix = csr_array((slopes, (functions.entry_row, functions.entry_column)), (functions.rows + 1, functions.columns))
    largest = abs(matrix).max(axis=1).toarray().ravel()
    return csr_array(diags_array(1 / np.where(largest > 0, largest, 1.0)) @ matrix)


def _steepest(
    problem: Problem,
    tangents: list[csr_array],
    lower: Floats,
    upper: Floats,
    monitor: Monitor,
    solve_linear: LinearSolver,
) -> Floats | None:
    """The last column is the objective's highest rate. None if that cannot be negative."""
    model, count = problem.model, len(tangents)
    rate = csr_array(np.tile(np.append(np.zeros(model.row_count), -1.0), count)[:, None])
    program = LinearProgram(
        matrix=csc_array(hstack([vstack(tangents), rate])),
        cost=np.append(0 * lower, 1.0),
        row_lower=np.tile(np.append(np.where(np.isfinite(model.row_lower), 0.0, -np.inf), -np.inf), count),
        row_upper=np.tile(np.append(np.where(np.isfinite(model.row_upper), 0.0, np.inf), 0.0), count),
        column_lower=np.append(lower, -np.inf),
        column_upper=np.append(upper, np.inf),
    )
    found = solve_linear(program, Options(), monitor.watching_only())
    if found.termination is not Termination.OPTIMAL or found.values is None or not found.values[-1] < 0:
        return None
    return found.values[:-1]
