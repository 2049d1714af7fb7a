"""The primal simplex method. Phase 1 minimises the sum of infeasibilities, plus a falling weight times the objective.

Nonbasic variables that start between their bounds are first pushed, each to a bound or into the basis (Megiddo, 1991).
"""

import cython
from cython import bint
from cython import int as cint
from cython.cimports.libc.math import INFINITY, fabs, pow
from cython.cimports.pivotry_engine.linalg.sparse_vector import SparseVector, accumulate
from cython.cimports.pivotry_engine.native.memory import Arena
from cython.cimports.pivotry_engine.simplex.pivot_row import PivotRow
from cython.cimports.pivotry_engine.simplex.pricing import Pricing, offer
from cython.cimports.pivotry_engine.simplex.primal_ratio_test import PrimalRatioTest
from cython.cimports.pivotry_engine.simplex.primal_weights import PrimalWeights
from cython.cimports.pivotry_engine.simplex.sampled_pricing import SampledPricing
from cython.cimports.pivotry_engine.simplex.state import (
    DANTZIG,
    DEVEX,
    EITHER,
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
    priced,
    primal_violation,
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
        self.weights, self.sample = PrimalWeights(state, self.pricing), SampledPricing(state)
        self.penalty = self.arena.flags(state.rows)

    def run(self) -> cint:
        """UNSETTLED is a point that is not feasible for the true bounds."""
        self.watch.dual = False
        self.cautious, self.perturbed, self.stalled = True, False, 0
        self.next_pushed = 0
        self.pushing = self.find_superbasic()
        self.weight, self.weight_cuts, self.infeasibility = self.state.tuning.primal_weight, 0, INFINITY
        self.weights.reset(DANTZIG, self.watch)
        self.sample.begin()
        outcome = self.iterate()
        self.state.crossing_over = False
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
            if self.state.crossing_over and not self.find_superbasic():
                self.state.crossing_over = self.pushing = False
                self.refresh(True)
                if self.phase_one:
                    return UNSETTLED  # the basis is nearly dual feasible, which suits the dual method
            entering = self.choose_entering()
            if entering < 0:
                if not self.fresh:
                    self.refresh(self.state.lu.updates > 50)
                elif self.rejected and self.cautious:
                    self.cautious = False
                    self.refresh(True)
                elif self.phase_one and self.weight > 0.0:
                    self.lower_weight()
                else:
                    return INFEASIBLE if self.phase_one else FAILED if self.rejected else OPTIMAL
                continue
            if self.watch.should_stop():
                return STOPPED
            self.state.solve_column(self.column, entering)
            if not self.is_attractive(entering) and not self.pushing:
                if self.sample.active:
                    self.end_sampling()
                continue
            direction = self.direction_of(entering)
            slot = self.ratio_test.choose(direction, fabs(self.state.reduced_cost[entering]), self.phase_one)
            span = self.span_of(entering, direction)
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
            elif slot < 0 and self.weight > 0.0:
                self.lower_weight()
            elif self.pushing:
                self.state.place(entering, direction > 0.0)
                self.refresh(False)
            elif self.sample.active:
                self.end_sampling()
            else:
                self.pricing.violation[entering] = 0.0
                self.rejected += 1
        return FAILED

    def choose_entering(self) -> cint:
        if self.pushing:
            if self.find_superbasic():
                return self.next_pushed
            self.pushing = False
            self.refresh(False)
        if self.sample.active:
            variable = self.sample.choose()
            if variable >= 0:
                return variable
            self.end_sampling()
        return self.pricing.best(self.row.count)

    def find_superbasic(self) -> bint:
        for variable in range(self.next_pushed, self.state.variables):
            bounded: bint = self.state.lower[variable] > -INFINITY or self.state.upper[variable] < INFINITY
            if self.state.move[variable] == EITHER and (bounded or self.state.value[variable] != 0.0):
                self.next_pushed = variable
                return True
        return False

    def end_sampling(self) -> cint:
        self.sample.active = False
        return self.refresh(False)

    def direction_of(self, entering: cint) -> float:
        """Downhill; a pushed variable on the level heads for its nearer bound, or for zero."""
        reduced_cost, value = self.state.reduced_cost[entering], self.state.value[entering]
        if fabs(reduced_cost) > self.state.dual_tolerance and not self.state.crossing_over:
            return 1.0 if reduced_cost < 0.0 else -1.0
        above, below = self.state.upper[entering] - value, value - self.state.lower[entering]
        return 1.0 if above < below or (below == INFINITY and value < 0.0) else -1.0

    def span_of(self, entering: cint, direction: float) -> float:
        lower, upper, value = self.state.lower[entering], self.state.upper[entering], self.state.value[entering]
        if lower == -INFINITY and upper == INFINITY and direction * value < 0.0:
            return fabs(value)
        return upper - value if direction > 0.0 else value - lower

    def refresh(self, factorize: bint) -> cint:
        if factorize:
            self.state.factorize()
        self.state.compute_values()
        self.phase_one = self.state.worst_primal_violation() > self.state.primal_tolerance
        self.watch.phase = 1 if self.phase_one else 2
        if self.phase_one:
            self.set_phase_one_costs()
        else:
            self.state.restore_costs()
        self.state.compute_reduced_costs()
        rule: cint = self.state.tuning.edge_rule
        rule = DEVEX if rule < 0 and self.phase_one else abs(rule)
        if self.sample.active:
            self.sample.reload()
        if rule != self.weights.rule and not (self.sample.active or self.pushing):
            self.weights.reset(rule, self.watch)
        self.offer_all()
        self.fresh, self.rejected = True, 0
        return 0

    def set_phase_one_costs(self) -> None:
        cost, infeasibility = self.state.cost, 0.0
        for slot in range(self.state.rows):
            infeasibility += max(primal_violation(self.state, slot), 0.0)
        if infeasibility > 0.9 * self.infeasibility:
            self.weight *= 1.0 - self.state.tuning.weight_change
        self.infeasibility, self.infeasible_count = infeasibility, 0
        for variable in range(self.state.variables):
            cost[variable] = self.weight * self.state.model_cost[variable]
        for slot in range(self.state.rows):
            self.penalty[slot] = self.penalty_of(slot)
            cost[self.state.basic[slot]] += self.penalty[slot]
            self.infeasible_count += self.penalty[slot] != 0

    def lower_weight(self) -> cint:
        """The objective holds phase 1 back. Repeated cuts grow, so that the weight soon reaches zero."""
        self.weight_cuts += 1
        self.weight *= pow(1.0 - max(self.state.tuning.weight_change, 1e-3), 1 << self.weight_cuts)
        if self.weight < 1e-12:
            self.weight = 0.0
        return self.refresh(False)

    def offer_all(self) -> None:
        self.pricing.forget()
        for variable in range(self.state.variables):
            offer(self.pricing, variable, dual_violation(self.state, variable), self.state.dual_tolerance)

    def penalty_of(self, slot: cint) -> cint:
        if self.state.basic_lower[slot] - self.state.basic_value[slot] > self.state.primal_tolerance:
            return -1
        return self.state.basic_value[slot] - self.state.basic_upper[slot] > self.state.primal_tolerance

    def is_attractive(self, entering: cint) -> bint:
        """Recomputes the entering variable's reduced cost and weight from its column."""
        column, basic, cost = self.column.value, self.state.basic, self.state.cost
        reduced_cost = cost[entering]
        for k in range(self.column.count):
            reduced_cost -= cost[basic[self.column.index[k]]] * column[self.column.index[k]]
        self.weights.measure(entering, self.column)
        self.state.reduced_cost[entering] = reduced_cost
        offer(self.pricing, entering, dual_violation(self.state, entering), self.state.dual_tolerance)
        return self.pricing.violation[entering] > 0.0

    def pivot_is_sound(self, slot: cint, entering: cint) -> bint:
        """Computes the pivot row on the way."""
        pivot = self.column.value[slot]
        if self.cautious and fabs(pivot) < SMALL_PIVOT:
            return False
        self.row.solve(slot)
        if self.pushing or self.sample.active:
            self.row.count = 0
        else:
            self.row.price(self.row.multipliers)
        by_row = priced(self.state, entering, self.row.multipliers.value)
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
        self.weights.update(slot, entering, self.column, self.row)
        self.state.exchange(slot, entering, self.column, step, to_upper)
        if self.perturbed:
            self.widen_bounds(slot)
        self.update_reduced_costs(slot, entering, leaving)
        return 0

    def update_reduced_costs(self, slot: cint, entering: cint, leaving: cint) -> None:
        reduced_cost, cost, tolerance = self.state.reduced_cost, self.state.cost, self.state.dual_tolerance
        dual_step = reduced_cost[entering] / self.column.value[slot]
        if self.sample.active:
            self.sample.move_duals(self.row.multipliers, dual_step)
        for k in range(self.row.count):
            variable = self.row.variable[k]
            reduced_cost[variable] -= dual_step * self.row.value[k]
            offer(self.pricing, variable, dual_violation(self.state, variable), tolerance)
        reduced_cost[entering], reduced_cost[leaving] = 0.0, -dual_step
        if self.phase_one:
            self.infeasible_count -= self.penalty[slot] != 0
            reduced_cost[leaving] -= self.penalty[slot]
            cost[leaving] -= self.penalty[slot]
            self.penalty[slot] = 0
        offer(self.pricing, leaving, dual_violation(self.state, leaving), tolerance)

    def finish_iteration(self) -> cint:
        self.fresh, self.cautious = False, True
        if self.phase_one:
            self.update_infeasibility_costs()
        if self.weights.overrated > 3:
            self.weights.reset(self.weights.rule, self.watch)
        if self.stalled > STALL_LENGTH and not (self.perturbed or self.pushing):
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
            before: cint = self.penalty[slot]
            after = self.penalty[slot] = self.penalty_of(slot)
            if after != before:
                variable = self.state.basic[slot]
                self.state.cost[variable] = self.weight * self.state.model_cost[variable] + after
                self.infeasible_count += (after != 0) - (before != 0)
                accumulate(self.cost_change, slot, after - before)
        if self.cost_change.count and not self.pushing:
            self.state.lu.solve_transposed(self.cost_change, False)
            if self.sample.active:
                self.sample.move_duals(self.cost_change, 1.0)
                return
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
