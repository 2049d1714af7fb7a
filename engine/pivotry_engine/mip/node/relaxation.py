"""The node's linear program: the warm dual simplex, with none of the recomputation that a lone solve can afford.

A program with a nonlinear part has its nodes solved outside, once the simplex has found their linear rows feasible.
"""

import cython
import numpy as np
from cython import bint, longlong, p_const_uchar, p_uchar
from cython import int as cint
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.pivotry_engine.mip.node.domain import Domain
from cython.cimports.pivotry_engine.mip.node.proofs import Prover
from cython.cimports.pivotry_engine.mip.node.snapshot import Snapshot
from cython.cimports.pivotry_engine.native.memory import Arena, doubles_of, to_array
from cython.cimports.pivotry_engine.simplex.core import SimplexCore
from cython.cimports.pivotry_engine.simplex.state import (
    CUT_OFF,
    DOWN,
    FAILED,
    INFEASIBLE,
    OPTIMAL,
    STAY,
    STOPPED,
    UNBOUNDED,
)

from pivotry_engine.model import Floats
from pivotry_engine.solving import numerics
from pivotry_engine.solving.unchecked_solution import Termination

MARGIN = cython.declare(cython.double, numerics.MARGIN)
# Of the simplex, on the scaled program. They only guide it: what a verdict is worth is for the prover to say.
USUAL_TOLERANCE = cython.declare(cython.double, 1e-7)
TIGHTEST_TOLERANCE = cython.declare(cython.double, 1e-11)
LOOSEST_TOLERANCE = cython.declare(cython.double, 1e-2)


class Relaxation:
    """`is_current` says that the simplex's values and reduced costs belong to its basis and bounds.

    `objective` is the simplex's, and `bound` what is proved. `discarded` is the least bound of all that was closed.
    """

    def __init__(
        self, core: SimplexCore, domain: Domain, outside: object, stop_reason: object, may_be_unbounded: bint
    ) -> None:
        """`outside(lower, upper)` gives a termination, a bound and a point. It may be None."""
        self.arena, self.core, self.state, self.domain = Arena(), core, core.state, domain
        self.snapshot, self.outside, self.is_external = Snapshot(core), outside, outside is not None
        self.x, self.weight_of = self.arena.doubles(core.state.columns), self.arena.doubles(core.state.variables)
        self.offset, self.objective, self.is_current = domain.model.offset, -INFINITY, False
        self.prover, self.bound, self.discarded = Prover(core, domain), -INFINITY, INFINITY
        self.unit, self.may_be_unbounded = numerics.objective_unit(domain.model.program.linear.cost), may_be_unbounded
        self.primal_tolerance = self.dual_tolerance = USUAL_TOLERANCE
        self.iteration_limit = self.state.iterations = 0
        for variable in range(core.state.variables):
            self.weight_of[variable] = 1.0
        core.watch.begin(lambda *_: stop_reason(), 0, 0)  # type: ignore[operator]

    def point(self) -> Floats:
        return to_array(self.x, self.state.columns, np.float64)

    def ray(self) -> Floats:
        return to_array(self.state.ray, self.state.columns, np.float64) * self.core.scale_array[: self.state.columns]

    def take_iterations(self, allowed: longlong) -> int:
        """Those since the last call, which count against the `allowed` ones."""
        made = self.state.iterations
        self.state.iterations, self.iteration_limit = 0, max(allowed - made, 0)
        return made

    def solve(self, cutoff: float, most_iterations: longlong, proving: bint) -> cint:
        """INFEASIBLE also means no better than the cutoff. Unless it is `proving`, every verdict is only a guess."""
        self.state.primal_tolerance, self.state.dual_tolerance = self.primal_tolerance, self.dual_tolerance
        self.state.repairs, self.bound = 0, -INFINITY
        allowed = min(self.iteration_limit, self.state.iterations + most_iterations)
        # Rounding can make the simplex cycle at tight tolerances.
        hopeless: longlong = self.state.iterations + 10_000 + 50 * cython.cast(longlong, self.state.variables)
        self.core.watch.iteration_limit = min(allowed, hopeless)
        self.take_bounds()
        own_cutoff: float = INFINITY if self.is_external else cutoff
        outcome = self.core.dual.resume(self.is_current, (own_cutoff - self.offset) * self.core.cost_scale)
        outcome = self.settle(outcome, own_cutoff, proving)
        if outcome == OPTIMAL and proving and not self.is_external:
            outcome = self.prove_optimum(cutoff)
        if (outcome == STOPPED and hopeless <= self.state.iterations < allowed) or (
            outcome == UNBOUNDED and not self.may_be_unbounded
        ):
            outcome = FAILED
        self.objective = self.state.objective() / self.core.cost_scale + self.offset
        if outcome == UNBOUNDED:
            self.objective = -INFINITY
        if outcome in (OPTIMAL, UNBOUNDED):
            self.read_point()
        if outcome == OPTIMAL and self.is_external:
            with cython.gil:
                outcome = self.ask_outside()
        if outcome == OPTIMAL and (self.bound if proving else self.objective) > cutoff:
            outcome = INFEASIBLE
        if outcome == INFEASIBLE and proving:
            self.discard(self.bound)
        return outcome

    def discard(self, bound: float) -> None:
        self.discarded = min(self.discarded, bound)

    def tighten_tolerance(self) -> bint:
        """For good, once a point has leaked through a row. False if it is as tight as it can be."""
        before, self.primal_tolerance = self.primal_tolerance, max(self.primal_tolerance / 100.0, TIGHTEST_TOLERANCE)
        return self.primal_tolerance < 0.5 * before

    def take_bounds(self) -> cint:
        """Tighter bounds move a few values. Looser ones free variables whose reduced costs were not kept up."""
        scale, lower, upper, value = self.core.scale, self.state.lower, self.state.upper, self.state.value
        self.state.scratch.clear()
        for k in range(self.domain.changed_count):
            column = self.domain.changed[k]
            new_lower, new_upper = self.domain.lower[column] / scale[column], self.domain.upper[column] / scale[column]
            self.is_current &= new_lower >= lower[column] and new_upper <= upper[column]
            self.state.model_lower[column] = lower[column] = new_lower
            self.state.model_upper[column] = upper[column] = new_upper
            slot = self.state.slot_of[column]
            if slot >= 0:
                self.state.basic_lower[slot], self.state.basic_upper[slot] = new_lower, new_upper
                continue
            before = value[column]
            self.state.place(column, self.state.move[column] == DOWN)
            if self.is_current and value[column] != before:
                self.state.add_column(self.state.scratch, column, value[column] - before)
        self.domain.forget_changes()
        if self.is_current and self.state.scratch.count:
            self.state.lu.solve(self.state.scratch, False)
            self.core.dual.move_rows(self.state.scratch, 1.0)
        return 0

    def settle(self, outcome: cint, cutoff: float, proving: bint) -> cint:
        """Confirms the dual method's quick verdict for the true costs, or else solves with all the usual care."""
        shifted: bint = self.state.costs_shifted
        self.is_current = not shifted
        if shifted:
            self.state.restore_costs()
        if outcome == STOPPED or (outcome in (INFEASIBLE, CUT_OFF) and not proving):
            return STOPPED if outcome == STOPPED else INFEASIBLE
        if outcome in (INFEASIBLE, CUT_OFF):
            self.bound = self.prover.bound() if outcome == CUT_OFF else INFINITY if self.prover.refutes() else -INFINITY
            if self.bound > cutoff or self.bound == INFINITY:
                return INFEASIBLE
        if shifted and outcome == OPTIMAL:
            self.state.compute_reduced_costs()
            self.is_current = self.state.worst_dual_violation() <= self.state.dual_tolerance
        if outcome == OPTIMAL and self.is_current:
            return OPTIMAL
        outcome = self.solve_afresh(outcome != OPTIMAL)
        # A ray that proves nothing is due to rounding in large rows, which a looser tolerance passes over.
        while outcome == INFEASIBLE and proving and not self.prover.refutes():
            self.state.primal_tolerance = 30.0 * self.state.primal_tolerance
            outcome = self.solve_afresh(True) if self.state.primal_tolerance < LOOSEST_TOLERANCE else FAILED
        self.bound = INFINITY if outcome == INFEASIBLE else self.bound
        return outcome

    def solve_afresh(self, use_dual: bint) -> cint:
        self.state.factorize()
        self.core.load()
        outcome = self.core.alternate(use_dual, False)
        if outcome == FAILED:
            self.state.repairs = 0
            self.core.load()
            outcome = self.core.alternate(True, True)
        self.is_current = outcome == OPTIMAL
        return outcome

    def prove_optimum(self, cutoff: float) -> cint:
        """Where reduced costs that the tolerance let pass spoil the bound, the simplex goes on with a tighter one."""
        for _ in range(3):
            self.bound = self.prover.bound()
            objective = self.state.objective() / self.core.cost_scale if self.prover.loss > 0.0 else 0.0
            scale = self.unit + min(fabs(objective), fabs(objective + self.offset))
            tolerance = max(self.prover.worst_slope / 100.0, 1e-15 * self.prover.largest_weight)
            if self.bound > cutoff or self.prover.loss <= 0.2 * MARGIN * scale or tolerance >= self.prover.worst_slope:
                return OPTIMAL
            self.state.dual_tolerance = min(tolerance, self.state.dual_tolerance)
            self.dual_tolerance = max(self.state.dual_tolerance, TIGHTEST_TOLERANCE)
            outcome = self.solve_afresh(False)
            if outcome != OPTIMAL:
                return FAILED if outcome == INFEASIBLE else outcome
        self.bound = self.prover.bound()
        return OPTIMAL

    def ask_outside(self) -> cint:
        termination, bound, point = self.outside(*self.domain.bounds())  # type: ignore[operator]
        self.state.work += 2e6
        if termination in (Termination.OPTIMAL, Termination.UNBOUNDED):
            self.objective = self.bound = bound
            memcpy(self.x, doubles_of(point), 8 * self.state.columns)
            return OPTIMAL
        self.objective = -INFINITY
        if termination is Termination.INFEASIBLE:
            self.bound = INFINITY
            return INFEASIBLE
        return FAILED if termination is Termination.NUMERICAL_FAILURE else STOPPED

    def read_point(self) -> None:
        x, scale = self.x, self.core.scale
        for column in range(self.state.columns):
            x[column] = self.state.value[column] * scale[column]
        for slot in range(self.state.rows):
            column = self.state.basic[slot]
            if column < self.state.columns:
                value = min(
                    max(self.state.basic_value[slot], self.state.basic_lower[slot]), self.state.basic_upper[slot]
                )
                x[column] = value * scale[column]
        self.state.work = self.state.work + 6.0 * self.state.variables + 200.0

    def save(self) -> cint:
        """At an optimum whose bounds are the domain's."""
        if self.state.lu.updates > 30:
            self.state.factorize()
        return self.snapshot.save()

    def restore(self) -> cint:
        """Once the domain is back where it was. The point is not restored."""
        self.domain.forget_changes()
        self.is_current = True
        return self.snapshot.restore()

    def pack_basis(self, packed: p_uchar) -> None:
        """Two bits a variable: whether it is basic, and whether it is on its upper bound."""
        memset(packed, 0, (self.state.variables + 3) >> 2)
        for variable in range(self.state.variables):
            code: cint = (self.state.slot_of[variable] >= 0) + 2 * (self.state.move[variable] == DOWN)
            packed[variable >> 2] |= code << (2 * (variable & 3))

    def unpack_basis(self, packed: p_const_uchar) -> cint:
        """A variable takes the edge weight that it had when it was last basic."""
        self.is_current = False
        self.take_bounds()
        weight, basic, slot_of = self.core.dual.pricing.weight, self.state.basic, self.state.slot_of
        for slot in range(self.state.rows):
            self.weight_of[basic[slot]] = weight[slot]
        same: bint = True
        for variable in range(self.state.variables):
            same &= (slot_of[variable] >= 0) == ((packed[variable >> 2] >> (2 * (variable & 3))) & 1)
        slot = 0
        for variable in range(self.state.variables):
            code: cint = packed[variable >> 2] >> (2 * (variable & 3))
            if (code & 1) != (slot_of[variable] >= 0):
                columns = self.state.columns
                self.state.by_row.exchange(
                    self.state.matrix, variable if code & 1 else columns, columns if code & 1 else variable
                )
            if not code & 1:
                slot_of[variable] = -1
                self.state.place(variable, code & 2)
            elif not same:
                basic[slot], slot_of[variable], weight[slot] = variable, slot, self.weight_of[variable]
                self.state.move[variable], self.state.value[variable] = STAY, 0.0
                slot += 1
        if not same:
            self.state.lu.updates = 1  # so that the factors do not pass for fresh
            self.state.factorize()
        return 0
