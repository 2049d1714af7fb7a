"""Drives the active-set method: a feasible start, OSL's decomposition crash, the limits and the log."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array

from pivotry_engine.model import Floats
from pivotry_engine.options import Options
from pivotry_engine.qp.active_set import ALGORITHM, ActiveSet
from pivotry_engine.qp.program import QuadraticProgram
from pivotry_engine.simplex import Simplex, SimplexSettings
from pivotry_engine.simplex.iteration_log import IterationLog
from pivotry_engine.solving.linear_program import LinearProgram
from pivotry_engine.solving.monitor import Monitor
from pivotry_engine.solving.unchecked_solution import Basis, BasisStatus, Solution, Termination

TOLERANCE = 1e-9
DEFAULT_ROUNDS = 30


def solve_active_set(
    program: QuadraticProgram,
    options: Options,
    monitor: Monitor,
    basis: Basis | None = None,
    values: Floats | None = None,
) -> Solution:
    """Of an incoming `basis`, the nonbasic variables that are not on a bound start at their `values`."""
    linear = program.linear
    limit = 2**62 if options.maxiter is None else options.maxiter
    settings = SimplexSettings(primal_tolerance=options.tolpinf or TOLERANCE, log_every=0, iteration_limit=limit)
    simplex = Simplex(replace(linear, cost=np.zeros_like(linear.cost)))
    start = _feasible_start(simplex, settings, monitor, basis, values)
    if start.termination is not Termination.OPTIMAL:
        return replace(start, algorithm=ALGORITHM, duals=None)
    rounds = (DEFAULT_ROUNDS if options.dccutoff is not None else 0) if options.majorits is None else options.majorits
    if rounds and basis is None and program.offender is None:
        start = _decomposition_crash(program, simplex, start, settings, rounds, options.dccutoff or 0.0, monitor)
    assert start.values is not None and start.basis is not None
    method = ActiveSet(program, start.values, start.basis, (options.tolpinf or TOLERANCE, options.toldinf or TOLERANCE))
    method.iterations = start.iterations
    log = IterationLog(monitor, linear.sense, 0.0, 1.0, options.logfreq is None)
    hopeless = 10_000 + 50 * sum(linear.matrix.shape)
    while True:
        count = method.iterations
        if count >= min(limit, hopeless):
            return method.solution(Termination.ITERATION_LIMIT if count >= limit else Termination.NUMERICAL_FAILURE)
        due = bool(options.logfreq and count % options.logfreq == 0)
        if (due or count % 8 == 0) and log(False, 2, count, program.objective(method.values), 0.0, due):
            return method.solution(log.stop_reason or Termination.INTERRUPTED)
        if termination := method.iterate():
            return method.solution(termination)


def _feasible_start(
    simplex: Simplex, settings: SimplexSettings, monitor: Monitor, basis: Basis | None, values: Floats | None
) -> Solution:
    """Variables that start between their bounds are held there, unless that leaves no feasible point."""
    if basis is None:
        return simplex.solve(settings, monitor)
    simplex.set_basis(basis)
    if values is None:
        return simplex.solve(settings, monitor)
    program = simplex.program
    columns, rows = (np.flatnonzero(part >= BasisStatus.FREE) for part in (basis.columns, basis.rows))
    held = values.clip(program.column_lower, program.column_upper)[columns]
    simplex.set_column_bounds(columns, held, held)
    held = (program.matrix @ values).clip(program.row_lower, program.row_upper)[rows]
    simplex.set_row_bounds(rows, held, held)
    first = simplex.solve(settings, monitor)
    if first.termination is not Termination.INFEASIBLE:
        return first
    simplex.set_column_bounds(columns, program.column_lower[columns], program.column_upper[columns])
    simplex.set_row_bounds(rows, program.row_lower[rows], program.row_upper[rows])
    second = simplex.solve(settings, monitor)
    return replace(second, iterations=first.iterations + second.iterations)


def _decomposition_crash(
    program: QuadraticProgram,
    simplex: Simplex,
    start: Solution,
    settings: SimplexSettings,
    rounds: int,
    cutoff: float,
    monitor: Monitor,
) -> Solution:
    """Simplicial decomposition (von Hohenbalken, 1977). The vertex that is best for the gradient bounds the objective
    from below, and the best mixture of the vertices so far bounds it from above."""
    assert start.values is not None
    point, vertices, lower = start.values, [start.values], -np.inf
    for number in range(1, rounds + 1):
        gradient, upper = program.gradient(point), program.objective(point)
        simplex.set_costs(np.arange(len(gradient)), gradient / (np.abs(gradient).max() or 1.0))
        vertex = simplex.solve(replace(settings, iteration_limit=settings.iteration_limit - start.iterations), monitor)
        start = replace(start, iterations=start.iterations + vertex.iterations)
        if vertex.termination is not Termination.OPTIMAL or vertex.values is None:
            break
        lower = max(lower, upper + float(gradient @ (vertex.values - point)))
        monitor.log(f"Decomposition crash {number}: {program.linear.sense * upper:.9g} is within {upper - lower:.3g}")
        if upper - lower <= max(cutoff, TOLERANCE * (1 + abs(upper))):
            break
        vertices.append(vertex.values)
        point = _best_mixture(program, np.array(vertices).T)
        start = replace(start, values=point, basis=vertex.basis)
    return start


def _best_mixture(program: QuadraticProgram, vertices: Floats) -> Floats:
    count, one = vertices.shape[1], np.ones(1)
    master = LinearProgram(
        matrix=csc_array(np.ones((1, count))),
        cost=program.linear.cost @ vertices,
        row_lower=one,
        row_upper=one,
        column_lower=np.zeros(count),
        column_upper=np.full(count, np.inf),
    )
    hessian = csc_array(vertices.T @ (program.hessian @ vertices))
    weights = solve_active_set(QuadraticProgram(master, hessian), Options(), Monitor()).values
    assert weights is not None
    return vertices @ (weights.clip(0) / weights.clip(0).sum())
