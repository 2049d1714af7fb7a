"""From an interior optimum to an optimal basis (Megiddo, 1991; Bixby and Saltzman, 1994).

Variables are put on the bounds that the barrier indicates. A triangular basis is picked among the others. Dual pushes
clear the reduced costs of its variables, primal pushes move the rest to bounds, and the simplex cleans up.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pivotry_engine.barrier.identification import identify_basis
from pivotry_engine.model import Floats
from pivotry_engine.options import Options
from pivotry_engine.simplex import Simplex, settings_from
from pivotry_engine.solving.linear_program import LinearProgram
from pivotry_engine.solving.monitor import Monitor
from pivotry_engine.solving.unchecked_solution import Basis, BasisStatus, Solution


def partition(
    program: LinearProgram, interior: Solution, freedom: Floats, identify: bool
) -> tuple[Floats, Basis, NDArray[np.bool_]]:
    """For the columns and then the rows: levels put on their bounds, a basis, and which lie inside their bounds."""
    assert interior.values is not None
    columns = len(program.cost)
    lower = np.append(program.column_lower, program.row_lower)
    upper = np.append(program.column_upper, program.row_upper)
    level = np.append(interior.values, program.matrix @ interior.values).clip(lower, upper)
    inside = np.abs(freedom) > 1
    at_upper = (freedom < 0) | ((freedom == 0) & (level == upper))
    statuses = np.where(at_upper, BasisStatus.AT_UPPER, BasisStatus.AT_LOWER).astype(np.int8)
    statuses[identify_basis(program.matrix, np.abs(freedom)) if identify else slice(columns, None)] = BasisStatus.BASIC
    return np.where(inside, level, np.where(at_upper, upper, lower)), Basis(*np.split(statuses, [columns])), inside


def cross_over(
    program: LinearProgram, interior: Solution, freedom: Floats, options: Options, monitor: Monitor
) -> Solution:
    """`freedom` is the barrier's, for the columns and then the rows."""
    assert interior.duals is not None
    columns = len(program.cost)
    level, basis, inside = partition(program, interior, freedom, options.possbasis != 0)
    multipliers = np.where(inside, 0.0, np.append(program.cost - program.matrix.T @ interior.duals, interior.duals))
    simplex, settings = Simplex(program, monitor=monitor), replace(settings_from(options), method=1)
    simplex.set_basis(basis)
    simplex.set_values(level[:columns], level[columns:])
    pushes = simplex.push_duals(multipliers, monitor)
    solution = simplex.solve(settings, monitor)
    monitor.log(f"Crossover: {pushes} dual pushes, and {solution.iterations} primal pushes and simplex iterations")
    return replace(
        solution, algorithm=interior.algorithm, iterations=interior.iterations + pushes + solution.iterations
    )
