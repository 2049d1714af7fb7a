"""The proof that a convex quadratic program is infeasible or unbounded, which the barrier cannot give."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array, vstack

from pivotry_engine.options import Options
from pivotry_engine.qp.program import QuadraticProgram
from pivotry_engine.solving.linear_solver import LinearSolver
from pivotry_engine.solving.monitor import Monitor
from pivotry_engine.solving.unchecked_solution import Solution, Termination


def prove_no_optimum(
    program: QuadraticProgram, options: Options, monitor: Monitor, solve_linear: LinearSolver
) -> Solution | None:
    """Two linear programs: one for a feasible point, and one for a ray along which Q is zero and the cost falls."""
    linear, plain = program.linear, Options(barrier=-1, maxiter=options.maxiter, logfreq=0)
    point = solve_linear(replace(linear, cost=np.zeros_like(linear.cost)), plain, monitor)
    if point.termination is not Termination.OPTIMAL:
        return replace(point, duals=None)
    curved = program.hessian[np.flatnonzero(np.diff(program.hessian.indptr))]
    level = np.zeros(curved.shape[0])
    recession = replace(
        linear,
        matrix=csc_array(vstack([linear.matrix, curved])),
        row_lower=np.append(np.where(np.isfinite(linear.row_lower), 0.0, -np.inf), level),
        row_upper=np.append(np.where(np.isfinite(linear.row_upper), 0.0, np.inf), level),
        column_lower=np.where(np.isfinite(linear.column_lower), 0.0, -np.inf),
        column_upper=np.where(np.isfinite(linear.column_upper), 0.0, np.inf),
    )
    ray = solve_linear(recession, plain, monitor).unbounded_ray
    return None if ray is None else replace(point, termination=Termination.UNBOUNDED, duals=None, unbounded_ray=ray)
