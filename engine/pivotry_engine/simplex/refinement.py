"""Iterative refinement of an optimum's duals (Gleixner, Steffy and Wolter, 2016).

The reduced costs are the costs of an equivalent program. Magnified until their worst error is 1, they let the simplex
see what its tolerance hid: a tiny price on a huge quantity, or ordinary costs beside a huge penalty.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array, diags_array, eye_array, hstack

from pivotry_engine.linalg.compressed import arrays_of
from pivotry_engine.model import Floats
from pivotry_engine.simplex.scaling import scale_factors
from pivotry_engine.simplex.solver import Simplex, SimplexSettings
from pivotry_engine.solving.linear_program import LinearProgram
from pivotry_engine.solving.monitor import Monitor
from pivotry_engine.solving.numerics import NOISE
from pivotry_engine.solving.unchecked_solution import Basis, BasisStatus, Solution, Termination

MOST_ROUNDS = 6
DEAREST = 1e4
"""A magnified cost is cut down to this, which still keeps its variable on its bound."""


def refinements(program: LinearProgram, near: Solution, monitor: Monitor, most_iterations: int) -> Iterator[Solution]:
    """Answers with ever better duals, each with the iterations of its own round."""
    assert near.basis and near.duals is not None
    rows, columns = program.matrix.shape
    row_scale, column_scale = scale_factors(rows, *arrays_of(program.matrix))
    scale = np.append(column_scale, 1 / row_scale)
    # Each row's activity becomes a column, so that it can have a cost.
    matrix = csc_array(diags_array(row_scale) @ hstack([program.matrix, -eye_array(rows)]) @ diags_array(scale))
    lower = np.append(program.column_lower, program.row_lower) / scale
    upper = np.append(program.column_upper, program.row_upper) / scale
    cost, zeros, sizes = np.pad(program.cost, (0, rows)) * scale, np.zeros(rows), abs(matrix).T
    equivalent = LinearProgram(
        matrix=matrix, cost=0 * cost, row_lower=zeros, row_upper=zeros, column_lower=lower, column_upper=upper
    )
    simplex = Simplex(equivalent, False)
    statuses = np.append(near.basis.columns, near.basis.rows)
    simplex.set_basis(Basis(statuses, np.full(rows, BasisStatus.AT_LOWER, np.int8)))
    # A huge cost in the basis, even at zero, gives duals that swallow the others. So the second series starts afresh.
    for duals in (near.duals / row_scale, zeros):
        for number in range(MOST_ROUNDS):
            reduced = cost - matrix.T @ duals
            reduced[np.abs(reduced) <= NOISE / 100 * (np.abs(cost) + sizes @ np.abs(duals))] = 0.0
            error = _worst_error(reduced, statuses, lower == upper)
            if duals is zeros and not number and cost.any():
                error = float(np.quantile(np.abs(cost[cost != 0]), 0.25, method="lower"))
            if not error:
                break
            simplex.set_costs(np.arange(len(cost)), (reduced / error).clip(-DEAREST, DEAREST))
            settings = SimplexSettings(method=1, primal_tolerance=1e-9, iteration_limit=most_iterations, log_every=0)
            found = simplex.solve(settings, monitor.watching_only())
            assert found.basis and found.values is not None and found.duals is not None
            duals, most_iterations = duals + error * found.duals, most_iterations - found.iterations
            statuses = found.basis.columns
            basic_rows = np.where(found.basis.rows == BasisStatus.BASIC, found.basis.rows, statuses[columns:])
            yield replace(
                found,
                algorithm=near.algorithm,
                values=found.values[:columns] * column_scale,
                duals=duals * row_scale,
                basis=Basis(statuses[:columns], basic_rows),
                farkas_ray=None if found.farkas_ray is None else found.farkas_ray * row_scale,
                unbounded_ray=None if found.unbounded_ray is None else found.unbounded_ray[:columns] * column_scale,
            )
            if found.termination is not Termination.OPTIMAL:
                break


def _worst_error(reduced: Floats, statuses: np.ndarray, is_fixed: np.ndarray) -> float:
    signs = [statuses == BasisStatus.AT_LOWER, statuses == BasisStatus.AT_UPPER]
    return float(np.select(signs, [-reduced, reduced], np.abs(reduced)).max(initial=0.0, where=~is_fixed))
