"""From a posed model to its mixed program, and from the end of the search to a claim."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Protocol

import numpy as np

from pivotry_engine.check import measure_point, objective_at, objective_scale
from pivotry_engine.mip.branch_and_cut import BranchAndCut, Ending
from pivotry_engine.mip.shared.frame import Frame
from pivotry_engine.mip.shared.ledger import Ledger, Verified
from pivotry_engine.mip.shared.mixed_program import MixedProgram
from pivotry_engine.mip.shared.settings import Settings
from pivotry_engine.model import ColumnKind, Floats
from pivotry_engine.options import Options
from pivotry_engine.options.directive import BRANCH_AND_BOUND
from pivotry_engine.posing.problem import Problem
from pivotry_engine.presolve import rules_for
from pivotry_engine.routes.repair import solve_and_prove
from pivotry_engine.solving.linear_program import LinearProgram
from pivotry_engine.solving.monitor import Monitor
from pivotry_engine.solving.numerics import MARGIN, TOLERANCE, row_unit, whole_range
from pivotry_engine.solving.sstatus import incoming_basis
from pivotry_engine.solving.unchecked_solution import LIMITS, Solution, Termination

CLEAN = TOLERANCE / 10
"""A solution with no larger violation needs no polish."""

SECONDS_FOR_DUALS = 0.3
"""After a limit."""


class Continuous(Protocol):
    """A model whose relaxation is not linear."""

    @property
    def is_convex(self) -> bool: ...

    def solve(self, node: Problem, monitor: Monitor) -> Solution:
        """As `proved` gives it."""

    def improve(self, node: Problem, solution: Solution, monitor: Monitor) -> Solution:
        """The same, once it has left any saddle."""


def mixed_program(problem: Problem) -> MixedProgram:
    model, linear = problem.model, _with_unit_rows(problem.linear_program())
    semi = model.column_kind >= ColumnKind.SEMICONTINUOUS
    lower, upper = problem.semicontinuous_bounds or (model.column_lower, model.column_upper)
    hole = np.where(semi & (lower <= upper), [np.minimum(upper, 0.0), np.maximum(lower, 0.0)], 0.0)
    integer = np.isin(model.column_kind, (ColumnKind.INTEGER, ColumnKind.SEMIINTEGER))
    hole = np.where(integer, whole_range(hole[1], hole[0])[::-1], hole)
    suffixes = [model.suffixes.columns.get(name, np.zeros(0)) for name in ("priority", "direction")]
    priority, direction = (np.pad(suffix, (0, model.column_count - len(suffix))) for suffix in suffixes)
    sets = [each for each in model.sos if len(each.columns) > each.order]
    program = MixedProgram(
        linear=linear, integer=integer.astype(np.int8), hole=hole, priority=priority, direction=direction, sets=sets
    )
    bounds = linear.column_lower, linear.column_upper
    return program.with_bounds(*np.where(integer, whole_range(*bounds), bounds))


def _with_unit_rows(linear: LinearProgram) -> LinearProgram:
    """A row of small coefficients is scaled up, so that the search's margins mean what the check's tolerance does."""
    largest = np.zeros(len(linear.row_lower))
    np.maximum.at(largest, linear.matrix.indices, np.abs(linear.matrix.data))
    factors, matrix = 2.0 ** -np.floor(np.log2(row_unit(largest)).clip(-500)), linear.matrix.copy()
    matrix.data *= factors[matrix.indices]
    return replace(linear, matrix=matrix, row_lower=linear.row_lower * factors, row_upper=linear.row_upper * factors)


def solve_discrete(
    problem: Problem, options: Options, monitor: Monitor, continuous: Continuous | None = None
) -> Solution:
    return _Route(problem, options, monitor, continuous).solve()


class _Route:
    def __init__(self, problem: Problem, options: Options, monitor: Monitor, continuous: Continuous | None) -> None:
        self._problem, self._options, self._monitor, self._continuous = problem, options, monitor, continuous
        self._program, self._quiet = mixed_program(problem), monitor.watching_only()
        self._is_local = continuous is not None and not continuous.is_convex
        self._ledger = Ledger(options, monitor, self._program.linear.sense, self._verify, self._is_local)
        self._last_ray: Floats | None = None

    def solve(self) -> Solution:
        ledger, options, program = self._ledger, self._options, self._program
        if (start := self._problem.initial_values()) is not None:
            ledger.offer(start, polish=True)
            self._monitor.log(f"The incoming values {'are no' if ledger.values is None else 'give a'} solution")
        settings, rules = Settings.from_options(options, program.linear.sense), rules_for(options.simplify)
        basis = None if options.mipstartstatus == 0 else incoming_basis(self._problem.model)
        columns, known = np.arange(len(program.integer), dtype=np.int32), self._monitor.known_optimum
        frame = Frame(program, columns, basis=basis, known=known)
        if self._continuous:
            feasibility = replace(program, linear=replace(program.linear, cost=np.zeros(len(columns)), offset=0.0))
            search = BranchAndCut(ledger, settings, None, self._solve_node)
            return self._claim(search.solve(replace(frame, program=feasibility)))
        # Presolve assumes that an optimum exists, and a ray is wanted in the model's own terms.
        if self._may_be_unbounded() and self._relaxed.termination is not Termination.OPTIMAL:
            if verdict := self._verdict_of_relaxation():
                return verdict
            settings, rules = replace(settings, may_be_unbounded=True), None
        return self._claim(BranchAndCut(ledger, settings, rules, leaves=self._settle_leaf).solve(frame))

    def _may_be_unbounded(self) -> bool:
        linear = self._program.linear
        return bool(
            np.isinf(np.where(linear.cost > 0, linear.column_lower, linear.column_upper))[linear.cost != 0].any()
        )

    @cached_property
    def _relaxed(self) -> Solution:
        problem = self._problem.linear_part() if self._continuous else self._problem
        return solve_and_prove(replace(problem, relaxed=True), self._quiet)

    def _verdict_of_relaxation(self) -> Solution | None:
        """With a ray, any solution shows that the model is unbounded, unless the ray breaks a set."""
        relaxed = self._relaxed
        if relaxed.termination is Termination.INFEASIBLE and self._ledger.values is None:
            return replace(relaxed, algorithm=BRANCH_AND_BOUND[0], bound=None)
        if relaxed.termination is not Termination.UNBOUNDED:
            return None
        options = self._options.model_copy(update={"bbcutoff": None, "bbimprove": None, "maxsols": None})
        found = solve_discrete(self._problem.without_objective(), options, self._quiet)
        if found.termination is not Termination.OPTIMAL:
            return replace(found, bound=None)
        unbounded = replace(found, termination=Termination.UNBOUNDED, bound=None, duals=None, basis=None)
        return None if self._program.sets else replace(unbounded, unbounded_ray=relaxed.unbounded_ray)

    def _solve_node(self, lower: Floats, upper: Floats) -> tuple[Termination, float, Floats | None]:
        assert self._continuous is not None
        linear, own = self._program.linear, (self._program.integer | self._program.special) != 0
        lower, upper = np.where(own, lower, linear.column_lower), np.where(own, upper, linear.column_upper)
        solution = self._continuous.solve(self._problem.node(lower, upper), self._quiet)
        self._ledger.iterations += solution.iterations
        self._last_ray = solution.unbounded_ray
        bound = -math.inf if solution.bound is None else solution.bound
        known = self._monitor.known_optimum
        if known and not self._is_local and known.lies_within(lower, upper):
            known.require_objective(self._objective(known.values), bound, self._scale(known.values), "a node's solve")
        return solution.termination, bound, None if solution.values is None else solution.values.clip(lower, upper)

    def _pinned(self, point: Floats) -> tuple[Floats, Floats]:
        """The bounds that hold the point's discrete choices."""
        program, linear = self._program, self._program.linear
        lower, upper, (low, high) = linear.column_lower.copy(), linear.column_upper.copy(), program.hole
        above = point > (low + high) / 2
        lower, upper = np.where((low < high) & above, high, lower), np.where((low < high) & ~above, low, upper)
        zero = np.zeros(len(point), bool)
        for each in program.sets:
            first = int(np.argmax(np.convolve(np.abs(point[each.columns]), np.ones(each.order), "valid")))
            zero[np.delete(each.columns, slice(first, first + each.order))] = True
        pinned, value = zero | (program.integer != 0), np.where(zero, 0.0, np.rint(point))
        return np.where(pinned, np.maximum(lower, value), lower), np.where(pinned, np.minimum(upper, value), upper)

    def _solve_within(self, lower: Floats, upper: Floats, monitor: Monitor) -> Solution:
        """The bounds leave no discrete choice."""
        held = self._problem.within(lower, upper)
        return self._continuous.solve(held, monitor) if self._continuous else solve_and_prove(held, monitor)

    def _settle_leaf(self, point: Floats, least: Floats, most: Floats) -> float:
        integer, linear = self._program.integer != 0, self._program.linear
        lower = np.maximum(np.where(integer, np.rint(point), least), linear.column_lower)
        upper = np.minimum(np.where(integer, np.rint(point), most), linear.column_upper)
        if (lower > upper).any():
            return -math.inf
        if (lower == upper).all():
            self._ledger.offer(lower)
            return self._objective(lower) if measure_point(self._problem, lower).passed else math.inf
        solution = self._solve_within(lower, upper, self._quiet)
        if solution.termination is Termination.OPTIMAL and solution.values is not None:
            self._ledger.offer(solution.values)
        return -math.inf if solution.bound is None else solution.bound

    def _verify(self, point: Floats, polish: bool) -> Verified | None:
        lower, upper = self._pinned(point)
        if not np.isfinite(point).all() or (lower > upper).any():
            return None
        point = point.clip(lower, upper)
        check = measure_point(self._problem, point)
        if (polish or not check.primal_violation <= CLEAN) and (lower < upper).any():  # type: ignore[operator]
            solution = self._solve_within(lower, upper, self._quiet)
            if (
                solution.termination is Termination.OPTIMAL
                and (values := self._usable(solution, lower, upper)) is not None
            ):
                return Verified(values, self._objective(values), self._scale(values))
        return Verified(point, self._objective(point), self._scale(point)) if check.passed else None

    def _usable(self, solution: Solution, lower: Floats, upper: Floats) -> Floats | None:
        """Its point, put within its bounds, if that passes the check."""
        assert solution.values is not None
        values = solution.values.clip(lower, upper)
        return values if measure_point(self._problem, values).passed else None

    def _objective(self, point: Floats) -> float:
        linear = self._program.linear
        if self._continuous:
            return linear.sense * objective_at(self._problem, point)
        return linear.offset + float(linear.cost @ point)

    def _scale(self, point: Floats) -> float:
        return objective_scale(self._problem, point)

    def _claim(self, ending: Ending) -> Solution:
        ledger, termination = self._ledger, ending.termination
        claim = Solution(
            termination=termination,
            algorithm=BRANCH_AND_BOUND[0],
            iterations=ledger.iterations,
            nodes=ledger.nodes,
            values=ledger.values,
            bound=min(ledger.bound, ledger.objective),
            cause=ending.cause,
            is_local=self._is_local,
        )
        if (known := self._monitor.known_optimum) and not self._is_local:
            known.require_objective(
                self._objective(known.values), ledger.bound, self._scale(known.values), "the search"
            )
        if termination is Termination.UNBOUNDED:
            assert ending.point is not None
            point = ending.point.clip(*self._pinned(ending.point))
            return replace(
                claim, values=point, bound=None, unbounded_ray=self._last_ray if self._continuous else ending.ray
            )
        if (
            termination is Termination.OPTIMAL
            and ledger.bound <= ledger.cutoff < math.inf
            and self._monitor.stop_reason()
        ):
            claim = replace(claim, termination=self._monitor.stop_reason() or termination)
        if ledger.values is None:
            return self._claim_no_solution(claim) if claim.termination is Termination.OPTIMAL else claim
        return self._with_duals(replace(claim, allowance=ledger.allowance))

    def _claim_no_solution(self, claim: Solution) -> Solution:
        bound = self._ledger.bound
        if bound < math.inf and bound <= self._ledger.cutoff:
            failure = self._monitor.stop_reason() or Termination.NUMERICAL_FAILURE
            return replace(claim, termination=failure, cause="" if failure in LIMITS else "a node could not be solved")
        claim, relaxed = replace(claim, termination=Termination.INFEASIBLE, bound=None), self._relaxed
        if relaxed.termination is Termination.INFEASIBLE:
            iterations = claim.iterations + relaxed.iterations
            return replace(relaxed, algorithm=claim.algorithm, iterations=iterations, nodes=claim.nodes, bound=None)
        return replace(claim, values=relaxed.values, is_exhausted=True)

    def _with_duals(self, claim: Solution) -> Solution:
        """Those of the program with the discrete choices held, as AMPL's solvers give them."""
        assert claim.values is not None and claim.bound is not None
        monitor, (lower, upper) = self._quiet, self._pinned(claim.values)
        if claim.termination is not Termination.OPTIMAL:
            if self._continuous:
                return claim
            monitor = Monitor()
            monitor.start(time_limit=SECONDS_FOR_DUALS)
        pinned = self._solve_within(lower, upper, monitor)
        if self._continuous and self._is_local:
            pinned = self._continuous.improve(self._problem.within(lower, upper), pinned, monitor)
        if pinned.termination is not Termination.OPTIMAL or (values := self._usable(pinned, lower, upper)) is None:
            return claim
        if (objective := self._objective(values)) > self._ledger.objective + 1e-3 * MARGIN * self._scale(values):
            return claim
        return replace(claim, values=values, duals=pinned.duals, basis=pinned.basis, bound=min(claim.bound, objective))
