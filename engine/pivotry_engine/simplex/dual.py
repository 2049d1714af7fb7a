"""The dual simplex method with steepest-edge pricing (Forrest and Goldfarb, 1992).

The weight of a slot is the squared norm of its row of B^-1. Phase 1 is this same method on a boxed subproblem.
"""

import cython
from cython import bint
from cython import int as cint
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.pivotry_engine.linalg.paired_solve import PairedSolve
from cython.cimports.pivotry_engine.linalg.sparse_vector import SparseVector
from cython.cimports.pivotry_engine.native.vectors import square_violations, subtract_multiple, update_norms
from cython.cimports.pivotry_engine.simplex.dual_devex import DualDevex
from cython.cimports.pivotry_engine.simplex.dual_feasibility import (
    force_dual_feasibility,
    perturb_costs,
    place_by_reduced_cost,
    set_phase_one_bounds,
    worst_unboxed_violation,
)
from cython.cimports.pivotry_engine.simplex.dual_ratio_test import DualRatioTest
from cython.cimports.pivotry_engine.simplex.pivot_row import PivotRow
from cython.cimports.pivotry_engine.simplex.pricing import Pricing, offer
from cython.cimports.pivotry_engine.simplex.state import (
    CUT_OFF,
    DEVEX,
    EXACT,
    FAILED,
    INFEASIBLE,
    MAX_REPAIRS,
    OPTIMAL,
    STEEPEST_EDGE,
    STOPPED,
    UNSETTLED,
    UP,
    State,
    pivots_disagree,
    primal_violation,
)
from cython.cimports.pivotry_engine.simplex.watch import Watch

SMALLEST_WEIGHT = cython.declare(cython.double, 1e-4)
SMALL_PIVOT = cython.declare(cython.double, 1e-6)
SHIFTABLE_VIOLATION = cython.declare(cython.double, 1e-4)
STALL_LENGTH = cython.declare(cint, 300)
# Densities of the pivot column, above which it is cheaper to go through every row than to skip the zeros.
PAIRED_ABOVE = cython.declare(cython.double, 0.05)
SWEEP_ABOVE = cython.declare(cython.double, 0.1)


class DualSimplex:
    """`fresh` says that values were recomputed since the last pivot: only then is a verdict believed."""

    def __init__(self, state: State, watch: Watch, row: PivotRow) -> None:
        self.state, self.watch, self.row = state, watch, row
        self.pricing = Pricing(state.rows)
        self.devex = DualDevex(state, self.pricing)
        self.ratio_test = DualRatioTest(state, row)
        self.column = SparseVector(state.rows)
        self.flips = SparseVector(state.rows)
        self.edge, self.paired = SparseVector(state.rows), PairedSolve(state.lu)

    def run(self, perturb: bint) -> cint:
        """UNSETTLED is a feasible point that is not optimal for the true costs."""
        self.watch.dual = True
        needs_phase_one: bint = worst_unboxed_violation(self.state) > SHIFTABLE_VIOLATION
        if perturb:
            perturb_costs(self.state, 1.0)
            self.state.compute_reduced_costs()
        self.prepare_weights()
        outcome: cint = self.seek_dual_feasibility() if needs_phase_one and perturb else OPTIMAL
        self.watch.phase = 2
        if outcome != STOPPED:
            outcome = self.iterate()
        self.state.restore_costs()
        self.state.compute_reduced_costs()
        if outcome == OPTIMAL and self.state.worst_dual_violation() > self.state.dual_tolerance:
            return UNSETTLED
        return outcome

    def prepare_weights(self) -> cint:
        """Steepest edge from inexact norms goes on with the weights that it has."""
        self.rule = abs(self.state.tuning.edge_rule)
        if self.rule <= DEVEX:
            self.devex.reset()
        for slot in range(self.state.rows if self.rule == STEEPEST_EDGE else 0):
            if not self.watch.should_stop():
                self.row.solve(slot)
                self.pricing.weight[slot] = max(self.row.multipliers.squared_norm(), SMALLEST_WEIGHT)
        return 0

    def seek_dual_feasibility(self) -> cint:
        """Lowers the weight of the true objective until the optimum is dual feasible. Repeated failures count more."""
        self.watch.phase = 1
        weight: float = self.state.tuning.dual_weight
        kept: float = 1.0 - max(self.state.tuning.weight_change, 1e-3)
        while True:
            set_phase_one_bounds(self.state, weight)
            outcome = self.iterate()
            self.state.restore_bounds()
            self.state.compute_reduced_costs()
            place_by_reduced_cost(self.state)
            if weight == 0.0 or outcome == STOPPED or worst_unboxed_violation(self.state) <= SHIFTABLE_VIOLATION:
                return outcome
            weight, kept = weight * kept if weight * kept > 1e-6 else 0.0, kept * kept

    def iterate(self) -> cint:
        self.quick, self.cutoff = False, INFINITY
        self.refresh(False)
        return self.descend()

    def resume(self, is_current: bint, cutoff: float) -> cint:
        """For branch-and-bound: verdicts come without recomputation, and CUT_OFF once the objective passes `cutoff`.

        `is_current` says that the values and reduced costs need none either. Shifted costs are left for the caller.
        """
        self.quick, self.cutoff, self.rule = True, cutoff, EXACT
        if is_current:
            self.offer_all()
            self.fresh, self.rejected, self.objective = False, 0, self.state.objective()
        else:
            self.refresh(False)
        return self.descend()

    def descend(self) -> cint:
        self.cautious, self.stalled = True, 0
        while self.state.repairs < MAX_REPAIRS:
            if self.objective > self.cutoff:
                return CUT_OFF
            slot = self.choose_leaving()
            if slot < 0:
                if not self.fresh and (self.rejected or not self.quick):
                    self.refresh(self.state.lu.updates > 50)
                elif self.rejected and self.cautious:
                    self.cautious = False
                    self.refresh(True)
                else:
                    return FAILED if self.rejected else OPTIMAL
                continue
            if self.watch.should_stop():
                return STOPPED
            to_upper: bint = self.state.basic_value[slot] > self.state.basic_upper[slot]
            sign = 1.0 if to_upper else -1.0
            self.row.price(self.row.multipliers)
            entering = self.ratio_test.choose(sign * primal_violation(self.state, slot))
            if entering >= 0:
                self.solve_column(entering)
                if self.pivot_is_sound(slot):
                    self.pivot(slot, entering, to_upper)
                    continue
            if self.state.lu.updates and not (self.quick and entering < 0):
                self.refresh(True)
            elif entering < 0:
                for row in range(self.state.rows):
                    self.state.ray[row] = sign * self.row.multipliers.value[row]
                return INFEASIBLE
            else:
                self.pricing.violation[slot] = 0.0
                self.rejected += 1
        return FAILED

    def refresh(self, factorize: bint) -> cint:
        if factorize:
            self.state.factorize()
        self.state.compute_reduced_costs()
        force_dual_feasibility(self.state)
        self.state.compute_values()
        self.offer_all()
        self.fresh, self.rejected, self.objective = True, 0, self.state.objective() if self.quick else 0.0
        return 0

    def offer_all(self) -> None:
        self.pricing.forget()
        value, lower, upper = self.state.basic_value, self.state.basic_lower, self.state.basic_upper
        square_violations(self.pricing.violation, value, lower, upper, self.state.primal_tolerance, self.state.rows)

    def choose_leaving(self) -> cint:
        """Solves for the chosen row of B^-1, and chooses again if its true weight shows that it was overrated."""
        while True:
            slot = self.pricing.best(self.column.count)
            if slot < 0:
                return slot
            self.row.solve(slot)
            if self.rule < EXACT:
                return slot
            believed = self.pricing.weight[slot]
            self.pricing.weight[slot] = max(self.row.multipliers.squared_norm(), SMALLEST_WEIGHT)
            if not believed < 0.25 * self.pricing.weight[slot]:
                return slot

    def solve_column(self, entering: cint) -> None:
        """A dense column takes the edge along: B^-1 times the pivot's row of B^-1, which updates the weights."""
        self.has_edge = self.rule >= EXACT and self.column.density > PAIRED_ABOVE
        if self.has_edge:
            self.column.clear()
            self.state.add_column(self.column, entering, 1.0)
            self.paired.solve(self.column, self.row.multipliers, self.edge.value)
            self.edge.count = self.edge.size  # unlisted, so that all of it is cleared before its next use
        else:
            self.state.solve_column(self.column, entering)

    def pivot_is_sound(self, slot: cint) -> bint:
        pivot = self.column.value[slot]
        if not self.cautious:
            return pivot * self.ratio_test.pivot > 0.0
        if pivots_disagree(self.ratio_test.pivot, pivot):
            if self.state.lu.updates < 20:
                self.state.distrust_factors()
            return False
        return fabs(pivot) >= SMALL_PIVOT

    def pivot(self, slot: cint, entering: cint, to_upper: bint) -> cint:
        if self.ratio_test.flip_count:
            self.flip_bounds()
        bound = self.state.basic_upper[slot] if to_upper else self.state.basic_lower[slot]
        step = (self.state.basic_value[slot] - bound) / self.column.value[slot]
        self.objective += step * self.state.reduced_cost[entering]
        self.update_reduced_costs(slot, entering, to_upper)
        if self.rule >= EXACT:
            self.update_rows(slot, step)
        else:
            if self.rule == DEVEX:
                self.devex.update(slot, self.column, self.row)
            self.move_rows(self.column, step)
        self.state.exchange(slot, entering, self.column, step, to_upper)
        offer(self.pricing, slot, primal_violation(self.state, slot), self.state.primal_tolerance)
        self.fresh, self.cautious = False, True
        if self.stalled > STALL_LENGTH:
            self.stalled = 0
            perturb_costs(self.state, 0.2)
            self.refresh(True)
        elif self.state.factors_are_worn():
            self.refresh(True)
        return 0

    def update_reduced_costs(self, slot: cint, entering: cint, to_upper: bint) -> None:
        reduced_cost, variable, value = self.state.reduced_cost, self.row.variable, self.row.value
        step: float = reduced_cost[entering] / self.ratio_test.pivot
        if step == 0.0 or (step > 0.0) != to_upper:
            # The tolerance let this reduced cost stray. A shift of its cost spares a step backwards.
            cost = self.state.cost
            if fabs(reduced_cost[entering]) > 1e-13:
                cost[entering] -= reduced_cost[entering]
                self.state.costs_shifted = True
            step = 0.0
        else:
            for k in range(self.row.count):
                reduced_cost[variable[k]] -= step * value[k]
        self.stalled = self.stalled + 1 if fabs(step) < 1e-12 else 0
        reduced_cost[entering] = 0.0
        reduced_cost[self.state.basic[slot]] = -step

    def flip_bounds(self) -> None:
        self.flips.clear()
        for k in range(self.ratio_test.flip_count):
            variable = self.row.variable[self.ratio_test.entry[k]]
            before = self.state.value[variable]
            self.state.place(variable, self.state.move[variable] == UP)
            self.objective += self.state.reduced_cost[variable] * (self.state.value[variable] - before)
            self.state.add_column(self.flips, variable, self.state.value[variable] - before)
        self.state.lu.solve(self.flips, False)
        self.move_rows(self.flips, 1.0)

    def is_sweep_cheaper(self, direction: SparseVector) -> bint:
        """Than following the list of its nonzeros."""
        return not self.pricing.tracking and direction.count > SWEEP_ABOVE * direction.size

    def move_rows(self, direction: SparseVector, step: float) -> None:
        basic_value = self.state.basic_value
        if self.is_sweep_cheaper(direction):
            subtract_multiple(basic_value, direction.value, step, direction.size)
            self.offer_all()
            return
        for k in range(direction.count):
            slot = direction.index[k]
            basic_value[slot] -= step * direction.value[slot]
            offer(self.pricing, slot, primal_violation(self.state, slot), self.state.primal_tolerance)

    def update_rows(self, slot: cint, step: float) -> None:
        """Updates the basic values and the edge weights."""
        if not self.has_edge:
            self.edge.copy_from(self.row.multipliers.index, self.row.multipliers.value, self.row.multipliers.count)
            self.state.lu.solve(self.edge, False)
        index, column, edge = self.column.index, self.column.value, self.edge.value
        weight, basic_value, tolerance = self.pricing.weight, self.state.basic_value, self.state.primal_tolerance
        pivot_weight = weight[slot] / (column[slot] * column[slot])
        cross = -2.0 / column[slot]
        if self.is_sweep_cheaper(self.column):
            update_norms(weight, column, edge, pivot_weight, cross, SMALLEST_WEIGHT, self.column.size)
            self.move_rows(self.column, step)
        else:
            for k in range(self.column.count):
                other, entry = index[k], column[index[k]]
                change = entry * (entry * pivot_weight + cross * edge[other])
                weight[other] = max(weight[other] + change, SMALLEST_WEIGHT)
                basic_value[other] -= step * entry
                offer(self.pricing, other, primal_violation(self.state, other), tolerance)
        weight[slot] = max(pivot_weight, SMALLEST_WEIGHT)
