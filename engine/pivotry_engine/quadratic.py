"""The way through a problem with a quadratic objective: its convexity, its integers, and what may be claimed."""

from dataclasses import replace

import numpy as np

from pivotry_engine.acceptance import may_stand
from pivotry_engine.analysis.check import check_solution, objective_at
from pivotry_engine.errors import ModelError
from pivotry_engine.mip import is_discrete, solve_discrete
from pivotry_engine.model import Floats
from pivotry_engine.monitor import Monitor
from pivotry_engine.options import Options
from pivotry_engine.problem import Problem
from pivotry_engine.qp import QuadraticProgram, quadratic_program, solve_quadratic
from pivotry_engine.solution import LIMITS, Basis, BasisStatus, Solution, Termination
from pivotry_engine.statuses import incoming_basis


def solve_with_quadratic_objective(problem: Problem, options: Options, monitor: Monitor) -> Solution:
    """Raises ModelError if it is not convex, unless `convex_qp=0`."""
    program = quadratic_program(problem.linear_program(), problem.objective.quadratic)
    if program.offender is not None and options.convex_qp != 0 and not program.is_nearly_convex:
        raise ModelError(
            f"the quadratic objective is not {'convex' if program.linear.sense > 0 else 'concave'}, because of "
            f"variable {problem.model.column_names[program.offender]}; convex_qp=0 looks for a local solution"
        )
    if is_discrete(problem):
        solution = solve_discrete(problem, options, monitor, _QuadraticNodes(problem, program, monitor))
        return replace(solution, is_local=program.offender is not None)
    start = incoming_basis(problem.model), problem.initial_values()
    solution = _solve_quadratic(problem, program, options, monitor, *start)
    return solution if program.offender is None else replace(solution, is_local=not _is_global(program, solution))


def _is_global(program: QuadraticProgram, solution: Solution) -> bool:
    """Tried only for a program that was meant to be convex: `convex_qp=0` asks for a local solution, and gets one."""
    if solution.termination is not Termination.OPTIMAL or solution.values is None or solution.duals is None:
        return False
    return program.is_nearly_convex and program.is_global(solution.values, solution.duals)


def _solve_quadratic(
    problem: Problem,
    program: QuadraticProgram,
    options: Options,
    monitor: Monitor,
    basis: Basis | None = None,
    values: Floats | None = None,
) -> Solution:
    rows, columns = problem.model.matrix.shape
    if added := len(program.linear.cost) - columns:
        defining_rows = np.full(added, BasisStatus.AT_LOWER, np.int8)
        basis = basis and Basis(np.pad(basis.columns, (0, added)), np.append(basis.rows, defining_rows))
        values = None if values is None else np.append(values, program.linear.matrix[rows:, :columns] @ values)

    def accept(claim: Solution) -> bool:
        return may_stand(problem, monitor, claim.truncated(rows, columns))

    return solve_quadratic(program, options, monitor, accept, basis, values).truncated(rows, columns)


class _QuadraticNodes:
    """Solves the nodes of an integer quadratic program. An answer that fails the check counts as none."""

    def __init__(self, problem: Problem, program: QuadraticProgram, monitor: Monitor) -> None:
        self._problem, self._program, self._monitor = problem, program, monitor.watching_only()

    def objective(self, values: Floats) -> float:
        return self._program.linear.sense * objective_at(self._problem, values)

    def solve(self, lower: Floats, upper: Floats) -> Solution:
        node = self._problem.node(lower, upper)
        linear = self._program.linear
        linear = replace(
            linear,
            column_lower=np.append(lower, linear.column_lower[len(lower) :]),
            column_upper=np.append(upper, linear.column_upper[len(upper) :]),
        )
        solution = _solve_quadratic(node, replace(self._program, linear=linear), Options(simplify=-1), self._monitor)
        is_sound = solution.termination in LIMITS or check_solution(node, solution).passed
        return solution if is_sound else replace(solution, termination=Termination.NUMERICAL_FAILURE)
