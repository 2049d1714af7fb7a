"""The root's relaxation, and what the cutoff makes of its bounds."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from pivotry_engine.mip.node.stored_basis import packed_basis, restore_basis
from pivotry_engine.mip.node.work_limit import work_limit
from pivotry_engine.mip.shared.frame import Frame
from pivotry_engine.mip.tree.assembly import Assembly
from pivotry_engine.solving.numerics import MARGIN
from pivotry_engine.solving.unchecked_solution import Solution, Termination

OWN_WORK, OWN_WORK_PER_ENTRY = 4e7, 200
"""After this much, the first LP goes the way of any other, with presolve and perhaps the barrier."""
FIRST_TANGENT_ROUNDS, LATER_TANGENT_ROUNDS = 30, 3
MOST_STEPS = 1e8


class Root:
    """`objective` is the simplex's, and `bound` is what its duals prove. The domain must be at the root."""

    def __init__(self, assembly: Assembly) -> None:
        self._assembly, self._ledger, self._domain, self._lp = (
            assembly,
            assembly.ledger,
            assembly.domain,
            assembly.searcher.lp,
        )
        self._is_integer = assembly.frame.program.integer != 0
        self._is_required = assembly.frame.program.is_required
        self.termination, self.bound, self.objective = Termination.NUMERICAL_FAILURE, -np.inf, -np.inf
        self.point = self._slopes = self._anchors = np.zeros(len(self._is_integer))
        self.basis, self._slope_bound, self._ceiling = bytearray(), -np.inf, np.inf
        self.lp_work = 0.0

    @property
    def is_solved(self) -> bool:
        return self.termination is Termination.OPTIMAL

    @property
    def is_fractional(self) -> np.ndarray:
        return self._is_required & (np.abs(self.point - np.rint(self.point)) > 1e-5)

    def solve_first(self, by_route: Callable[[], Solution] | None = None) -> None:
        """`by_route` solves the same LP as any other is solved, and takes over if the simplex is slow."""
        assembly, ledger, linear = self._assembly, self._ledger, self._assembly.frame.program.linear
        if self._is_closed_without_lp():
            return
        began, has_route = assembly.searcher.work, by_route and ledger.options.maxiter is None
        own_work = OWN_WORK + OWN_WORK_PER_ENTRY * linear.matrix.nnz if has_route else np.inf
        ledger.collect(assembly.relaxation)
        before, seed = ledger.iterations, ledger.options.seed or 0
        by_primal = assembly.relaxation.suits_primal_method()
        with work_limit(assembly.relaxation, own_work * (10 if by_primal else 1)):
            is_settled = self._domain.infeasible or assembly.relaxation.start(seed, by_primal)
        ledger.collect(assembly.relaxation)
        if not is_settled and assembly.is_linear and assembly.settings.seeks_first_solution:
            # The simplex takes about as many iterations as there are rows.
            slowness = len(linear.row_lower) / max(ledger.iterations - before, 1)
            assembly.heuristics.while_relaxation_is_slow(own_work * min(max(slowness / 2, 1), 20))
            if self._is_closed_without_lp():
                return
        if not (is_settled or self._domain.infeasible or ledger.limit()) and by_route:
            solution = by_route()
            self._domain.work += own_work * min(max(solution.iterations / max(ledger.iterations - before, 1), 2), 8)
            ledger.iterations += solution.iterations
            if solution.basis:
                self._lp.set_basis(solution.basis)
            ledger.collect(assembly.relaxation)
            assembly.relaxation.start(seed)
        if assembly.is_linear:
            self.solve()
        self.lp_work = assembly.searcher.work - began

    def _is_closed_without_lp(self) -> bool:
        """A gap that is merely allowed is left to the LP, which may prove more."""
        ledger, bound = self._ledger, self._assembly.frame.raised(self._ledger.bound)
        if not (bound > self._assembly.incumbent.cutoff and bound >= ledger.objective - MARGIN * (1 + abs(bound))):
            return False
        self.termination = Termination.INFEASIBLE
        ledger.discard(bound)
        return True

    def solve(self) -> None:
        assembly, relaxation = self._assembly, self._assembly.relaxation
        self._ledger.collect(relaxation)
        self.termination = assembly.searcher.solve_node(LATER_TANGENT_ROUNDS if self.basis else FIRST_TANGENT_ROUNDS)
        if self.is_solved:
            self.bound, self.objective = max(self.bound, relaxation.bound), relaxation.objective
            self.point, self._slopes, self._slope_bound = relaxation.point(), relaxation.slopes(), relaxation.bound
            self._anchors, self.basis = np.where(self._slopes > 0, *self._domain.bounds()), packed_basis(self._lp)
            assembly.heuristics.look_at_relaxation()
        assembly.prove(self.bound)

    def use_cutoff(self) -> None:
        """Tightens the domain by the objective, and by the reduced costs."""
        incumbent, (lower, upper) = self._assembly.incumbent, self._domain.bounds()
        gap, sizes = incumbent.cutoff - self._slope_bound, np.abs(self._slopes)
        if 0 <= gap < np.inf:
            priced = np.flatnonzero(self._is_integer & (sizes * MOST_STEPS > gap))
            steps, rises = np.floor(gap / sizes[priced] + 1e-6), self._slopes[priced] > 0
            limits = self._anchors[priced] + np.where(rises, steps, -steps)
            tighter = np.where(rises, limits < upper[priced], limits > lower[priced])
            beyond = self._slope_bound + sizes[priced] * (steps + 1)
            sides, values = 2 * priced + rises, np.where(rises, -limits, limits)
            self._domain.deduce_all(sides[tighter], values[tighter], beyond[tighter])
            if incumbent.ceiling < self._ceiling:
                self._ceiling = incumbent.ceiling
                self._assembly.searcher.proofs.bound_objective(incumbent.ceiling)

    def fixed_share(self) -> float:
        """Of the integers."""
        is_fixed = np.equal(*self._domain.root_bounds())[self._is_required]
        return float(is_fixed.mean()) if len(is_fixed) else 0.0

    def tightened_frame(self, keeps_cuts: bool) -> Frame:
        """With the domain's bounds, and perhaps with the cuts that were tight at the root as rows."""
        frame, lp = self._assembly.frame, self._lp
        restore_basis(lp, self.basis)
        lp.drop_slack_cuts(0)
        program, basis = frame.program.with_integer_bounds(*self._domain.bounds()), lp.basis()
        pool, linear = self._assembly.tables.cuts.cuts(), program.linear
        if cuts := [pool[slot] for slot in lp.cut_slots().tolist() if keeps_cuts]:
            columns, entries, rights, _ = zip(*cuts, strict=True)
            starts = np.cumsum([0, *map(len, columns)], dtype=np.int32)
            rows = csr_array((np.concatenate(entries), np.concatenate(columns), starts), (len(cuts), len(linear.cost)))
            linear = linear.with_more_rows(rows, np.full(len(cuts), -np.inf), np.array(rights))
        basis = replace(basis, rows=basis.rows[: len(linear.row_lower)])
        costs, known = self._assembly.branching.history.pseudocosts(), self._domain.known
        frame = replace(frame, basis=basis, known=known, pseudocosts=costs)
        return frame.with_program(replace(program, linear=linear), "a restart")

    def return_to(self, basis: bytearray) -> None:
        """Solves again from an earlier `basis`, without the cuts that it does not need."""
        restore_basis(self._lp, basis)
        self._lp.drop_slack_cuts(0)
        self.solve()
