"""When a continuous quadratic program is presolved, goes to the barrier, or goes to the active-set method."""

from dataclasses import replace

import numpy as np

from pivotry_engine.barrier import Barrier
from pivotry_engine.barrier.crossover import partition
from pivotry_engine.linalg.compressed import submatrix
from pivotry_engine.model import Floats
from pivotry_engine.options import Options
from pivotry_engine.presolve import OSL_RULES, Rules, presolve
from pivotry_engine.presolve.trivial_programs import has_crossed_bounds
from pivotry_engine.qp.no_optimum import prove_no_optimum
from pivotry_engine.qp.own_units import OwnUnits
from pivotry_engine.qp.program import QuadraticProgram
from pivotry_engine.qp.solver import solve_active_set
from pivotry_engine.routes.linear import solve_linear
from pivotry_engine.solving.monitor import Monitor
from pivotry_engine.solving.unchecked_solution import LIMITS, Accept, Basis, BasisStatus, Solution, Termination

MOST_SUPERBASICS = 3000
"""The active set's reduced Hessian is dense, so it does not take over from the barrier beyond this."""
_RULES = Rules(tightening=False, dependence=False)


def solve_quadratic(
    program: QuadraticProgram,
    options: Options,
    monitor: Monitor,
    accept: Accept,
    basis: Basis | None = None,
    values: Floats | None = None,
) -> Solution:
    """`accept` is the check. `basis` and `values` are the incoming ones, which only the active set can use."""
    if has_crossed_bounds(program.linear):
        return solve_linear(program.linear, options, monitor)
    solution = _solve_as_scaled(program, options, monitor, accept, basis, values)
    is_final = solution.termination in LIMITS or options.loosens_check or options.scale == 0
    if is_final or solution.values is None or accept(solution):
        return solution
    monitor.log("The answer failed the check: solving again in units of its own size")
    units = OwnUnits(program, solution.values)
    again = _solve_as_scaled(
        units.program, options, monitor.watching_only(), lambda claim: accept(units.restore(claim))
    )
    again = units.restore(again)
    kept = again if again.termination in LIMITS or accept(again) else solution
    return replace(kept, iterations=solution.iterations + again.iterations)


def _solve_as_scaled(
    program: QuadraticProgram,
    options: Options,
    monitor: Monitor,
    accept: Accept,
    basis: Basis | None = None,
    values: Floats | None = None,
) -> Solution:
    if options.algorithm in ("qp_simplex", "simplex") or options.barrier == -1 or not program.is_nearly_convex:
        return solve_active_set(program, options, monitor, basis, values)
    as_given = options.simplify == -1 or monitor.has_stopping_rule  # which must see the model's own variables
    solution = None if as_given else _solve_presolved(program, options, monitor, accept)
    if solution is None or not (solution.termination in LIMITS or accept(solution)):
        solution = _solve_interior(program, options, monitor, accept, solution.iterations if solution else 0)
    return solution


def _solve_presolved(program: QuadraticProgram, options: Options, monitor: Monitor, accept: Accept) -> Solution | None:
    """None if presolve achieves nothing, or the answer is to have a basis."""
    if (options.bs_switch or 0) >= 2:
        return None
    rules = _RULES if options.simplify is None else replace(OSL_RULES[options.simplify], tightening=False)
    presolved = presolve(program.linear, rules, monitor, kept=(np.diff(program.hessian.indptr) > 0).astype(np.int8))
    if presolved.refutation:
        return replace(presolved.refutation, duals=None)
    if not presolved.tape.count and len(presolved.rows) == len(program.linear.row_lower):
        return None
    reduced = QuadraticProgram(presolved.program, submatrix(program.hessian, presolved.columns, presolved.columns))

    def restore(solution: Solution) -> Solution:
        assert solution.values is not None
        return presolved.restore(solution, reduced.gradient(solution.values))

    barrier = Barrier(reduced.linear, options, monitor, reduced.hessian)
    return restore(barrier.solve(lambda solution: accept(restore(solution))))


def _solve_interior(
    program: QuadraticProgram, options: Options, monitor: Monitor, accept: Accept, earlier: int
) -> Solution:
    barrier = Barrier(program.linear, options, monitor, program.hessian)
    interior = barrier.solve(accept)
    interior = replace(interior, iterations=interior.iterations + earlier)
    is_settled = interior.termination is Termination.OPTIMAL and (options.loosens_check or accept(interior))
    if interior.termination in LIMITS or (is_settled and (options.bs_switch or 0) < 2):
        return interior
    later = None if barrier.came_near and is_settled else prove_no_optimum(program, options, monitor, solve_linear)
    if later is None and options.bs_switch != 0:
        level, basis, inside = partition(program.linear, interior, barrier.freedom, True)
        if inside.sum() - len(basis.rows) <= MOST_SUPERBASICS:
            monitor.log("The active-set method takes over")
            statuses = np.append(basis.columns, basis.rows)
            statuses[inside & (statuses != BasisStatus.BASIC)] = BasisStatus.SUPERBASIC
            basis = Basis(*np.split(statuses, [len(basis.columns)]))
            later = solve_active_set(program, options, monitor, basis, level[: len(basis.columns)])
    if later is None or (later.termination not in LIMITS and is_settled and not accept(later)):
        return interior
    return replace(later, algorithm=interior.algorithm, iterations=interior.iterations + later.iterations)
