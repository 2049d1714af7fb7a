"""From a posed model to its mixed program, and from the end of the search to a claim."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Protocol

import numpy as np

from pivotry_engine.analysis.check import measure_point
from pivotry_engine.linear import solve_linear
from pivotry_engine.mip.branch_and_cut import BranchAndCut, Ending, NodeSolver
from pivotry_engine.mip.frame import Frame
from pivotry_engine.mip.ledger import Ledger
from pivotry_engine.mip.program import MixedProgram
from pivotry_engine.mip.settings import Settings
from pivotry_engine.model import ColumnKind, Floats
from pivotry_engine.monitor import Monitor
from pivotry_engine.options import Options
from pivotry_engine.options.directive import BRANCH_AND_BOUND
from pivotry_engine.presolve import rules_for
from pivotry_engine.problem import Problem
from pivotry_engine.solution import Solution, Termination
from pivotry_engine.statuses import incoming_basis

CLEAN = 1e-7
"""A solution with no larger violation needs no polish."""


class Continuous(Protocol):
    """A model whose relaxation is not linear."""

    def solve(self, lower: Floats, upper: Floats) -> Solution: ...
    def objective(self, values: Floats) -> float: ...


def is_discrete(problem: Problem) -> bool:
    return not problem.relaxed and bool(problem.model.column_kind.any() or problem.model.sos)


def mixed_program(problem: Problem) -> MixedProgram:
    model, linear = problem.model, problem.linear_program()
    semi = model.column_kind >= ColumnKind.SEMICONTINUOUS
    lower, upper = problem.semicontinuous_bounds or (model.column_lower, model.column_upper)
    hole = np.where(semi & (lower <= upper), [np.minimum(upper, 0.0), np.maximum(lower, 0.0)], 0.0)
    integer = np.isin(model.column_kind, (ColumnKind.INTEGER, ColumnKind.SEMIINTEGER))
    hole = np.where(integer, [np.floor(hole[0]), np.ceil(hole[1])], hole)
    suffixes = [model.suffixes.columns.get(name, np.zeros(0)) for name in ("priority", "direction")]
    priority, direction = (np.pad(suffix, (0, model.column_count - len(suffix))) for suffix in suffixes)
    sets = [each for each in model.sos if len(each.columns) > each.order]
    return MixedProgram(
        linear=linear, integer=integer.astype(np.int8), hole=hole, priority=priority, direction=direction, sets=sets
    )


def solve_discrete(
    problem: Problem, options: Options, monitor: Monitor, continuous: Continuous | None = None
) -> Solution:
    return _Route(problem, options, monitor, continuous).solve()


class _Route:
    def __init__(self, problem: Problem, options: Options, monitor: Monitor, continuous: Continuous | None) -> None:
        self._problem, self._options, self._monitor, self._continuous = problem, options, monitor, continuous
        self._program = mixed_program(problem)
        self._ledger = Ledger(options, monitor, self._program.linear.sense, self._verify)
        self._last_ray: Floats | None = None

    def solve(self) -> Solution:
        ledger, options, program = self._ledger, self._options, self._program
        if (start := self._problem.initial_values()) is not None:
            ledger.offer(start, polish=True)
            self._monitor.log(f"The incoming values {'are no' if ledger.values is None else 'give a'} solution")
        settings = Settings.from_options(options, program.linear.sense)
        rules = rules_for(options.simplify)
        basis = None if options.mipstartstatus == 0 else incoming_basis(self._problem.model)
        frame = Frame(program, np.arange(len(program.integer), dtype=np.int32), basis=basis)
        if self._continuous:
            feasibility = replace(program, linear=replace(program.linear, cost=np.zeros(len(program.integer))))
            return self._claim(
                BranchAndCut(ledger, settings, None, self._node_solver()).solve(replace(frame, program=feasibility))
            )
        # Presolve assumes that an optimum exists, and a ray is wanted in the model's own terms.
        if rules and self._may_be_unbounded() and self._relaxed.termination is Termination.UNBOUNDED:
            rules = None
        return self._claim(BranchAndCut(ledger, settings, rules).solve(frame))

    def _may_be_unbounded(self) -> bool:
        linear = self._program.linear
        return bool(
            np.isinf(np.where(linear.cost > 0, linear.column_lower, linear.column_upper))[linear.cost != 0].any()
        )

    def _node_solver(self) -> NodeSolver:
        def solve_node(lower: Floats, upper: Floats) -> tuple[Termination, float, Floats | None]:
            assert self._continuous is not None
            linear, own = self._program.linear, (self._program.integer | self._program.special) != 0
            lower, upper = np.where(own, lower, linear.column_lower), np.where(own, upper, linear.column_upper)
            solution = self._continuous.solve(lower, upper)
            self._ledger.iterations += solution.iterations
            self._last_ray = solution.unbounded_ray
            if solution.values is None or solution.termination not in (Termination.OPTIMAL, Termination.UNBOUNDED):
                return solution.termination, math.inf, None
            objective = self._continuous.objective(solution.values) if self._last_ray is None else -math.inf
            return solution.termination, objective, solution.values.clip(lower, upper)

        return solve_node

    @cached_property
    def _relaxed(self) -> Solution:
        linear, monitor = self._program.linear, self._monitor.watching_only()
        solution = solve_linear(linear, Options(), monitor)
        is_doubtful = solution.termination is Termination.INFEASIBLE and self._may_be_unbounded()
        return solve_linear(linear, Options(simplify=-1), monitor) if is_doubtful else solution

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

    def _solve_pinned(self, point: Floats, monitor: Monitor) -> Solution:
        lower, upper = self._pinned(point)
        if self._continuous:
            return self._continuous.solve(lower, upper)
        return solve_linear(replace(self._program.linear, column_lower=lower, column_upper=upper), Options(), monitor)

    def _verify(self, point: Floats, polish: bool) -> tuple[Floats, float] | None:
        lower, upper = self._pinned(point)
        if not np.isfinite(point).all() or (lower > upper).any():
            return None
        point = point.clip(lower, upper)
        check = measure_point(self._problem, point)
        if (polish or not check.primal_violation <= CLEAN) and (lower < upper).any():  # type: ignore[operator]
            solution = self._solve_pinned(point, self._monitor.watching_only())
            if solution.termination is Termination.OPTIMAL and solution.values is not None:
                point = solution.values.clip(lower, upper)
                check = measure_point(self._problem, point)
        return (point, self._objective(point)) if check.passed else None

    def _objective(self, point: Floats) -> float:
        linear = self._program.linear
        return self._continuous.objective(point) if self._continuous else linear.offset + float(linear.cost @ point)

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
        )
        if termination is Termination.UNBOUNDED:
            assert ending.point is not None
            point = np.where(self._program.integer, np.rint(ending.point), ending.point)
            return replace(
                claim, values=point, bound=None, unbounded_ray=self._last_ray if self._continuous else ending.ray
            )
        if ledger.values is None:
            return self._claim_no_solution(claim, ending) if termination is Termination.OPTIMAL else claim
        if termination is Termination.OPTIMAL:
            claim = replace(
                claim, bound=min(ending.lost_bound, ledger.objective - ledger.allowance), allowance=ledger.allowance
            )
        return self._with_duals(claim)

    def _claim_no_solution(self, claim: Solution, ending: Ending) -> Solution:
        if ending.lost_bound < math.inf and self._continuous:
            return replace(claim, termination=Termination.NUMERICAL_FAILURE)
        claim, relaxed = replace(claim, termination=Termination.INFEASIBLE, bound=None), self._relaxed
        if relaxed.termination is Termination.INFEASIBLE:
            return replace(
                relaxed, algorithm=claim.algorithm, iterations=claim.iterations + relaxed.iterations, nodes=claim.nodes
            )
        return replace(claim, values=relaxed.values, is_exhausted=True)

    def _with_duals(self, claim: Solution) -> Solution:
        """Those of the program with the discrete choices held, as AMPL's solvers give them."""
        assert claim.values is not None
        monitor = Monitor()
        monitor.start(time_limit=None if claim.termination is Termination.OPTIMAL else 0.3)
        if self._continuous and claim.termination is not Termination.OPTIMAL:
            return claim
        pinned = self._solve_pinned(claim.values, monitor)
        if pinned.termination is not Termination.OPTIMAL or pinned.values is None:
            return claim
        values = pinned.values.clip(*self._pinned(claim.values))
        is_as_good = self._objective(values) <= self._ledger.objective + 1e-9 * (1 + abs(self._ledger.objective))
        if not (is_as_good and measure_point(self._problem, values).passed):
            return claim
        return replace(
            claim,
            values=values,
            duals=pinned.duals,
            basis=pinned.basis,
            bound=min(claim.bound or 0.0, self._objective(values)),
        )
