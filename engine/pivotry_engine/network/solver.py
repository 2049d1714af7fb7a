"""Drives the network simplex: the start, the phases, the log, and the answer in the program's terms."""

import math

import numpy as np

from pivotry_engine.model import Floats
from pivotry_engine.network import answer
from pivotry_engine.network.arcs import Arcs
from pivotry_engine.network.detection import Network
from pivotry_engine.network.dual import DualNetworkSimplex
from pivotry_engine.network.primal import PrimalNetworkSimplex
from pivotry_engine.network.start import start_again, start_artificial, start_from_values
from pivotry_engine.network.tree import Tree
from pivotry_engine.options import Options
from pivotry_engine.simplex.iteration_log import IterationLog
from pivotry_engine.solving.linear_program import LinearProgram
from pivotry_engine.solving.monitor import Monitor
from pivotry_engine.solving.numerics import rounding
from pivotry_engine.solving.unchecked_solution import Basis, BasisStatus, Solution, Termination, mirrored

DEFAULT_SAMPLE = 0.05


def solve_network(
    program: LinearProgram, network: Network, options: Options, monitor: Monitor, values: Floats | None = None
) -> Solution:
    """`values` are the columns' incoming values, for `netinit=1`."""
    method = "dual" if options.netalg == 2 else "primal"
    monitor.log(f"This is a network of {len(network.row_sign)} nodes: the {method} network simplex has been chosen")
    run = _Run(program, network, options, monitor)
    if method == "dual":
        termination = run.dual_method()
    else:
        if options.netinit == 1 and values is not None:
            start_from_values(run.tree, np.concatenate([values, network.row_sign * (program.matrix @ values)]))
        else:
            start_artificial(run.tree)
        termination = run.primal_method(feasible=False)
    return run.solution(termination, f"{method}_network")


class _Run:
    def __init__(self, program: LinearProgram, network: Network, options: Options, monitor: Monitor) -> None:
        self._program, self._sign, self._options = program, network.row_sign, options
        self._monitor = monitor
        self._arcs = Arcs(program, network)
        self.tree = Tree(self._arcs)
        self._log = IterationLog(monitor, program.sense, program.offset, 1.0, options.logfreq is None)
        self._primal_tolerance, self._dual_tolerance = options.tolpinf or 1e-8, options.toldinf or 1e-9
        # Supplies that balance in decimals may not in binary.
        supplies = np.abs(program.row_lower, where=program.row_lower > -np.inf, out=np.zeros(len(self._sign)))
        self._primal_tolerance += rounding(supplies.sum())
        self._iterations = 0
        self._farkas_ray: Floats | None = None
        self._unbounded_ray: Floats | None = None

    def _block(self, candidates: int, automatic: float) -> int:
        sample = DEFAULT_SAMPLE if self._options.netsamp is None else self._options.netsamp
        fixed = self._options.netprice == 1 or (self._options.netprice is None and self._options.netsamp is not None)
        return int(sample * candidates if fixed else max(10, automatic * math.sqrt(candidates)))

    def dual_method(self) -> Termination:
        block = self._block(self._arcs.root, 10.0)
        dual = DualNetworkSimplex(self.tree, block, self._primal_tolerance, self._options.seed or 0)
        termination = self._iterate(dual, 2)
        dual.restore_costs()
        if termination is Termination.INFEASIBLE:
            self._farkas_ray = answer.subtree(self.tree, dual.stuck_node) * (1 if dual.stuck_with_excess else -1)
        if termination is not Termination.OPTIMAL:
            return termination
        start_again(self.tree)
        return self.primal_method(feasible=answer.artificial_flow(self.tree) <= self._primal_tolerance)

    def primal_method(self, feasible: bool) -> Termination:
        primal = PrimalNetworkSimplex(self.tree, self._block(self._arcs.count, 1.0))
        if not feasible:
            primal.open_artificials(self._dual_tolerance)
            if (termination := self._descend(primal, 1)) is not Termination.OPTIMAL:
                return termination
            if answer.artificial_flow(self.tree) > self._primal_tolerance:
                self._farkas_ray = answer.artificial_cut(self.tree)
                return Termination.INFEASIBLE
        primal.close_artificials(self._dual_tolerance)
        termination = self._descend(primal, 2)
        unbounded = termination is Termination.OPTIMAL and self._unbounded_ray is not None
        return Termination.UNBOUNDED if unbounded else termination

    def _descend(self, primal: PrimalNetworkSimplex, phase: int) -> Termination:
        while (termination := self._iterate(primal, phase)) is Termination.UNBOUNDED:
            self._unbounded_ray = answer.cycle(self.tree, primal.unblocked_arc)
            primal.forget_costs()
        return termination

    def _iterate(self, method: PrimalNetworkSimplex | DualNetworkSimplex, phase: int) -> Termination:
        every, dual = self._options.logfreq, isinstance(method, DualNetworkSimplex)
        # Trees that are not strongly feasible could cycle, and then the general simplex takes over.
        hopeless = 10_000 + 100 * (self._arcs.count + self._arcs.root)
        limit = min(hopeless, math.inf if self._options.maxiter is None else self._options.maxiter)
        while True:
            spell = int(min(limit - self._iterations, every - self._iterations % every if every else limit))
            before = method.iterations
            termination = method.run(0 if self._monitor.stop_reason() else spell)
            self._iterations += method.iterations - before
            if termination:
                return termination
            if self._iterations >= limit:
                return Termination.ITERATION_LIMIT if limit < hopeless else Termination.NUMERICAL_FAILURE
            flows = answer.values_and_statuses(self.tree)[0][: len(self._program.cost)]
            cost = float(self._program.cost @ flows)
            due = bool(every and self._iterations % every == 0)
            if self._log(dual, phase, self._iterations, cost, answer.artificial_flow(self.tree), due):
                return self._log.stop_reason or Termination.INTERRUPTED

    def solution(self, termination: Termination, algorithm: str) -> Solution:
        program, columns = self._program, len(self._program.cost)
        values, statuses = answer.values_and_statuses(self.tree)
        duals = self._sign * answer.potentials(self.tree)
        basis = Basis(statuses[:columns], np.where(self._sign < 0, mirrored(statuses[columns:]), statuses[columns:]))
        equations = (program.row_lower == program.row_upper) & (basis.rows != BasisStatus.BASIC)
        basis.rows[equations] = np.where(duals[equations] < 0, BasisStatus.AT_UPPER, BasisStatus.AT_LOWER)
        return Solution(
            termination=termination,
            algorithm=algorithm,
            iterations=self._iterations,
            values=values[:columns],
            duals=duals,
            basis=basis,
            farkas_ray=None if self._farkas_ray is None else self._sign * self._farkas_ray,
            unbounded_ray=self._unbounded_ray if termination is Termination.UNBOUNDED else None,
        )
