"""Further attempts at a linear program's answer that failed the check."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from pivotry_engine.check.acceptance import checked, proved
from pivotry_engine.options import Options
from pivotry_engine.options.directive import BARRIER
from pivotry_engine.posing.problem import Problem
from pivotry_engine.routes.linear import solve_linear
from pivotry_engine.simplex import settings_from, solve_simplex
from pivotry_engine.simplex.refinement import refinements
from pivotry_engine.solving.checked_result import Check
from pivotry_engine.solving.linear_program import LinearProgram
from pivotry_engine.solving.monitor import Monitor
from pivotry_engine.solving.numerics import ACCEPTED_ROUNDINGS, NOISE, ROUNDING
from pivotry_engine.solving.unchecked_solution import LIMITS, Basis, Solution, Termination

_TUNING = ("scale", "crash", "simplexinit", "pricing", "devexmode", "fastits", "pweight", "dweight", "changeweight")
_ATTEMPTS = (
    # tolerance, whether to change between primal and dual, whether to start from the last basis
    (1e-9, False, True),
    (1e-11, True, True),
    (1e-9, True, False),
)
_ITERATIONS, _ITERATIONS_PER_ROW, _COLD_FACTOR = 1000, 3, 10
"""What an attempt may take. At a tolerance below the rounding of the values, the simplex cycles."""
_WIDENINGS = (ACCEPTED_ROUNDINGS * ROUNDING / 2, NOISE / 2)
"""Shares of a row's terms: half of what the check allows a discrete model, and half of what it allows any other."""


def solve_and_prove(problem: Problem, monitor: Monitor) -> Solution:
    """A linear program, as `proved` gives it: for a caller that will rely on the verdict."""
    program = problem.linear_program()
    first = solve_linear(program, Options(), monitor)
    if (solution := proved(problem, first)).termination is not Termination.NUMERICAL_FAILURE:
        return solution
    return proved(problem, repair(program, first, Options(), monitor, partial(checked, problem)))


def needs_repair(solution: Solution, check: Check, options: Options) -> bool:
    if check.passed or solution.termination in LIMITS:
        return False
    if solution.algorithm in BARRIER and options.bs_switch == 0:
        return solution.termination in (Termination.INFEASIBLE, Termination.UNBOUNDED)
    return solution.termination is Termination.NUMERICAL_FAILURE or not options.loosens_check


def repair(
    program: LinearProgram,
    failed: Solution,
    options: Options,
    monitor: Monitor,
    check: Callable[[Solution], Check],
) -> Solution:
    """The first answer that passes or meets a limit, or else the earliest claim; with the iterations of them all."""
    kept, attempts = failed, _Attempts(program, failed, options, monitor)
    for attempt in attempts:
        if attempt.termination in LIMITS or check(attempt).passed:
            return replace(attempt, iterations=attempts.iterations)
        if kept.termination is Termination.NUMERICAL_FAILURE:
            kept = attempt
    return replace(kept, iterations=attempts.iterations)


class _Attempts:
    def __init__(self, program: LinearProgram, failed: Solution, options: Options, monitor: Monitor) -> None:
        self._program, self._last, self._options, self._monitor = program, failed, options, monitor
        self.iterations = failed.iterations
        self._warm_iterations = _ITERATIONS + _ITERATIONS_PER_ROW * len(program.row_lower)
        self._cold_iterations = _COLD_FACTOR * (self._warm_iterations + failed.iterations)

    def __iter__(self) -> Iterator[Solution]:
        same, other = (1, 2) if self._last.algorithm == "primal_simplex" else (2, 1)
        yield from self._refined(self._program)
        for tolerance, switch, warm in _ATTEMPTS:
            simplex, basis = other if switch else same, self._last.basis if warm else None
            start = "its basis" if basis else "the start"
            self._log(f"solving again with simplex={simplex} and tolerance {tolerance:g}, from {start}")
            yield self._solve(self._program, simplex, tolerance, basis)
            yield from self._refined(self._program)
        for share in _WIDENINGS:
            if self._last.termination in (Termination.INFEASIBLE, Termination.OPTIMAL):
                self._log("solving again with each row widened by the rounding of its terms")
                widened = self._widened(share)
                yield self._solve(widened, 2, 1e-7, self._last.basis)
                yield from self._refined(widened)

    def _log(self, cure: str) -> None:
        self._monitor.log(f"The answer failed the check: {cure}")

    def _iterations_left(self) -> int:
        return max(0, settings_from(self._options).iteration_limit - self.iterations)

    def _solve(self, program: LinearProgram, simplex: int, tolerance: float, basis: Basis | None) -> Solution:
        options = self._options
        changes = {
            **dict.fromkeys(_TUNING),
            "simplex": simplex,
            "tolpinf": min(tolerance, options.tolpinf or tolerance),
            "toldinf": min(tolerance, options.toldinf or tolerance),
            "maxiter": min(self._warm_iterations if basis else self._cold_iterations, self._iterations_left()),
        }
        self._last = self._counted(solve_simplex(program, options.model_copy(update=changes), self._monitor, basis))
        return self._last

    def _refined(self, program: LinearProgram) -> Iterator[Solution]:
        if self._last.termination is Termination.OPTIMAL and self._last.basis and self._last.duals is not None:
            self._log("refining its duals")
            most = min(self._cold_iterations, self._iterations_left())
            yield from map(self._counted, refinements(program, self._last, self._monitor, most))

    def _counted(self, attempt: Solution) -> Solution:
        """One that ends at a limit which the user did not set has failed."""
        self.iterations += attempt.iterations
        has_cycled = attempt.termination is Termination.ITERATION_LIMIT and self._iterations_left()
        return replace(attempt, termination=Termination.NUMERICAL_FAILURE) if has_cycled else attempt

    def _widened(self, share: float) -> LinearProgram:
        """Sums that balance in decimals may not in binary, and then no point passes and no ray proves it."""
        program, values = self._program, self._last.values
        assert values is not None
        room = share * (abs(program.matrix) @ np.abs(values))
        return replace(program, row_lower=program.row_lower - room, row_upper=program.row_upper + room)
