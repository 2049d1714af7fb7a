"""The bounded-variable revised simplex method, dual and primal."""

from pivotry_engine.linear_program import LinearProgram
from pivotry_engine.monitor import Monitor
from pivotry_engine.options import Options
from pivotry_engine.simplex.solver import Simplex, SimplexSettings
from pivotry_engine.solution import Basis, Solution

__all__ = ["Simplex", "SimplexSettings", "solve_simplex"]


def solve_simplex(program: LinearProgram, options: Options, monitor: Monitor, start: Basis | None = None) -> Solution:
    directives = {
        "method": options.simplex,
        "primal_tolerance": options.tolpinf,
        "dual_tolerance": options.toldinf,
        "iteration_limit": options.maxiter,
        "log_every": options.logfreq,
        "seed": options.seed,
    }
    settings = SimplexSettings(**{name: value for name, value in directives.items() if value is not None})  # type: ignore[arg-type]
    simplex = Simplex(program)
    if start is not None:
        simplex.set_basis(start)
    return simplex.solve(settings, monitor)
