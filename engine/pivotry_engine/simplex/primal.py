"""The primal simplex method with Devex pricing (Harris, 1973). Phase 1 minimises the sum of infeasibilities.

A variable's weight estimates the squared length of its edge, measured over a reference set of variables.
"""

import cython
from cython import bint
from cython import int as cint
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memset
from cython.cimports.pivotry_engine.linalg.sparse_vector import SparseVector, accumulate
from cython.cimports.pivotry_engine.native.memory import Arena
from cython.cimports.pivotry_engine.simplex.pivot_row import PivotRow
from cython.cimports.pivotry_engine.simplex.pricing import Pricing, offer
from cython.cimports.pivotry_engine.simplex.primal_ratio_test import PrimalRatioTest
from cython.cimports.pivotry_engine.simplex.state import (
    FAILED,
    INFEASIBLE,
    MAX_REPAIRS,
    OPTIMAL,
    STOPPED,
    UNBOUNDED,
    UNSETTLED,
    State,
    dual_violation,
    pivots_disagree,
)
from cython.cimports.pivotry_engine.simplex.watch import Watch

SMALL_PIVOT = cython.declare(cython.double, 1e-6)
STALL_LENGTH = cython.declare(cint, 50)


class PrimalSimplex:
    """`fresh` says that values were recomputed since the last pivot: only then is a verdict believed."""

    def __init__(self, state: State, watch: Watch, row: PivotRow) -> None:
        self.arena = Arena()
        self.state, self.watch, self.row = state, watch, row
        self.pricing = Pricing(state.variables)
        self.column, self.cost_change = SparseVector(state.rows), SparseVector(state.rows)
        self.ratio_test = PrimalRatioTest(state, self.column)
        self.in_reference = self.arena.flags(state.variables)

    def run(self) -> cint:
        """UNSETTLED is a point that is not feasible for the true bounds."""
        self.watch.dual = False
        self.cautious, self.perturbed, self.stalled = True, False, 0
        self.reset_reference()
        outcome = self.iterate()
        self.state.restore_bounds()
        self.state.restore_costs()
        self.state.compute_values()
        self.state.compute_reduced_costs()
        if outcome in (OPTIMAL, UNBOUNDED) and self.state.worst_primal_violation() > self.state.primal_tolerance:
            return UNSETTLED
        return outcome

    def iterate(self) -> cint:
        self.refresh(False)
        while self.state.repairs < MAX_REPAIRS:
            entering = self.pricing.best(self.row.count)
            if entering < 0:
                if not self.fresh:
                    self.refresh(self.state.lu.updates > 50)
                elif self.rejected and self.cautious:
                    self.cautious = False
                    self.refresh(True)
                else:
                    return INFEASIBLE if self.phase_one else FAILED if self.rejected else OPTIMAL
                continue
            if self.watch.should_stop():
                return STOPPED
            self.state.solve_column(self.column, entering)
            if not self.is_attractive(entering):
                continue
            direction = 1.0 if self.state.reduced_cost[entering] < 0.0 else -1.0
            slot = self.ratio_test.choose(direction, fabs(self.state.reduced_cost[entering]), self.phase_one)
            span = self.state.upper[entering] - self.state.lower[entering]
            if span < INFINITY and span <= self.ratio_test.step:
                self.advance(direction * span)
                self.state.place(entering, direction > 0.0)
                self.state.iterations = self.state.iterations + 1
                self.pricing.violation[entering] = 0.0
                self.finish_iteration()
            elif slot >= 0 and self.pivot_is_sound(slot, entering):
                self.pivot(slot, entering, direction)
                self.finish_iteration()
            elif self.state.lu.updates:
                self.refresh(True)
            elif slot < 0 and not self.phase_one:
                self.record_ray(entering, direction)
                return UNBOUNDED
            else:
                self.pricing.violation[entering] = 0.0
                self.rejected += 1
        return FAILED

    def refresh(self, factorize: bint) -> cint:
        if factorize:
            self.state.factorize()
        self.state.compute_values()
        self.phase_one = self.state.worst_primal_violation() > self.state.primal_tolerance
        self.watch.phase = 1 if self.phase_one else 2
        self.infeasible_count = 0
        if self.phase_one:
            memset(self.state.cost, 0, self.state.variables * cython.sizeof(cython.double))
            for slot in range(self.state.rows):
                cost = self.state.cost[self.state.basic[slot]] = self.infeasibility_cost(slot)
                self.infeasible_count += cost != 0.0
        else:
            self.state.restore_costs()
        self.state.compute_reduced_costs()
        self.offer_all()
        self.fresh, self.rejected = True, 0
        return 0

    def offer_all(self) -> None:
        self.pricing.forget()
        for variable in range(self.state.variables):
            offer(self.pricing, variable, dual_violation(self.state, variable), self.state.dual_tolerance)

    def infeasibility_cost(self, slot: cint) -> float:
        if self.state.basic_lower[slot] - self.state.basic_value[slot] > self.state.primal_tolerance:
            return -1.0
        return 1.0 if self.state.basic_value[slot] - self.state.basic_upper[slot] > self.state.primal_tolerance else 0.0

    def reset_reference(self) -> None:
        self.pricing.reset_weights()
        self.bad_weights = 0
        for variable in range(self.state.variables):
            self.in_reference[variable] = self.state.slot_of[variable] < 0

    def is_attractive(self, entering: cint) -> bint:
        """Recomputes the entering variable's reduced cost and weight from its column."""
        column, basic, cost = self.column.value, self.state.basic, self.state.cost
        reduced_cost = cost[entering]
        weight: float = self.in_reference[entering]
        for k in range(self.column.count):
            slot = self.column.index[k]
            reduced_cost -= cost[basic[slot]] * column[slot]
            weight += self.in_reference[basic[slot]] * column[slot] * column[slot]
        weight = max(weight, 1.0)
        self.bad_weights += self.pricing.weight[entering] > 9.0 * weight
        self.pricing.weight[entering] = weight
        self.state.reduced_cost[entering] = reduced_cost
        offer(self.pricing, entering, dual_violation(self.state, entering), self.state.dual_tolerance)
        return self.pricing.violation[entering] > 0.0

    def pivot_is_sound(self, slot: cint, entering: cint) -> bint:
        """Computes the pivot row on the way."""
        pivot = self.column.value[slot]
        if self.cautious and fabs(pivot) < SMALL_PIVOT:
            return False
        self.row.solve(slot)
        self.row.price(self.row.multipliers)
        by_row = self.row.entry_of(entering)
        if not self.cautious:
            return pivot * by_row > 0.0
        if pivots_disagree(by_row, pivot):
            if self.state.lu.updates < 20:
                self.state.distrust_factors()
            return False
        return True

    def advance(self, step: float) -> None:
        index, column, basic_value = self.column.index, self.column.value, self.state.basic_value
        for k in range(self.column.count):
            basic_value[index[k]] -= step * column[index[k]]
        self.stalled = self.stalled + 1 if fabs(step) < 1e-11 else 0

    def pivot(self, slot: cint, entering: cint, direction: float) -> cint:
        leaving, to_upper = self.state.basic[slot], self.ratio_test.to_upper
        step: float = direction * max(self.ratio_test.step, 0.0)
        if self.ratio_test.step < 0.0:
            # The tolerance let this value stray. A shift of its bound spares a step backwards.
            fixed: bint = self.state.lower[leaving] == self.state.upper[leaving]
            if fixed or to_upper:
                self.state.upper[leaving] = self.state.basic_value[slot]
            if fixed or not to_upper:
                self.state.lower[leaving] = self.state.basic_value[slot]
        self.advance(step)
        self.state.exchange(slot, entering, self.column, step, to_upper)
        if self.perturbed:
            self.widen_bounds(slot)

        reduced_cost, weight, tolerance = self.state.reduced_cost, self.pricing.weight, self.state.dual_tolerance
        pivot = self.column.value[slot]
        dual_step = reduced_cost[entering] / pivot
        pivot_weight = weight[entering] / (pivot * pivot)
        for k in range(self.row.count):
            variable, entry = self.row.variable[k], self.row.value[k]
            reduced_cost[variable] -= dual_step * entry
            weight[variable] = max(weight[variable], entry * entry * pivot_weight)
            offer(self.pricing, variable, dual_violation(self.state, variable), tolerance)
        reduced_cost[entering], reduced_cost[leaving] = 0.0, -dual_step
        weight[leaving] = max(pivot_weight, 1.0)
        if self.phase_one:
            self.infeasible_count -= self.state.cost[leaving] != 0.0
            reduced_cost[leaving] -= self.state.cost[leaving]
            self.state.cost[leaving] = 0.0
        offer(self.pricing, leaving, dual_violation(self.state, leaving), tolerance)
        return 0

    def finish_iteration(self) -> cint:
        self.fresh, self.cautious = False, True
        if self.phase_one:
            self.update_infeasibility_costs()
        if self.bad_weights > 3:
            self.reset_reference()
        if self.stalled > STALL_LENGTH and not self.perturbed:
            self.perturbed = True
            for slot in range(self.state.rows):
                self.widen_bounds(slot)
            self.refresh(True)
        elif self.state.factors_are_worn() or (self.phase_one and self.infeasible_count == 0):
            self.refresh(True)
        return 0

    def update_infeasibility_costs(self) -> None:
        self.cost_change.clear()
        for k in range(self.column.count):
            slot = self.column.index[k]
            before, after = self.state.cost[self.state.basic[slot]], self.infeasibility_cost(slot)
            if after != before:
                self.state.cost[self.state.basic[slot]] = after
                self.infeasible_count += (after != 0.0) - (before != 0.0)
                accumulate(self.cost_change, slot, after - before)
        if self.cost_change.count:
            self.state.lu.solve_transposed(self.cost_change, False)
            self.row.price(self.cost_change)
            reduced_cost = self.state.reduced_cost
            for k in range(self.row.count):
                variable = self.row.variable[k]
                reduced_cost[variable] -= self.row.value[k]
                offer(self.pricing, variable, dual_violation(self.state, variable), self.state.dual_tolerance)

    def widen_bounds(self, slot: cint) -> None:
        """Breaks degeneracy by random room around a basic variable, once for each bound."""
        variable = self.state.basic[slot]
        lower, upper = self.state.model_lower[variable], self.state.model_upper[variable]
        room = 10.0 * self.state.primal_tolerance * (1.0 + self.state.random())
        if lower < upper:
            if self.state.lower[variable] > lower - 5.0 * self.state.primal_tolerance:
                self.state.basic_lower[slot] = self.state.lower[variable] = lower - room * (1.0 + 0.01 * fabs(lower))
            if self.state.upper[variable] < upper + 5.0 * self.state.primal_tolerance:
                self.state.basic_upper[slot] = self.state.upper[variable] = upper + room * (1.0 + 0.01 * fabs(upper))

    def record_ray(self, entering: cint, direction: float) -> None:
        for variable in range(self.state.columns):
            slot = self.state.slot_of[variable]
            self.state.ray[variable] = -direction * self.column.value[slot] if slot >= 0 else 0.0
        if entering < self.state.columns:
            self.state.ray[entering] = direction
