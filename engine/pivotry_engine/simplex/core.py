"""The compiled driver: it alternates the dual and the primal method until one's verdict holds for the true data.

Its interface is in unscaled variables: the columns, then the logicals, which are minus the row activities.
"""

import cython
import numpy as np
from cython import bint, longlong
from cython import int as cint
from cython.cimports.libc.math import fabs
from cython.cimports.pivotry_engine.native.memory import doubles_of, flags_of, ints_of, to_array
from cython.cimports.pivotry_engine.simplex.dual import DualSimplex
from cython.cimports.pivotry_engine.simplex.pivot_row import PivotRow
from cython.cimports.pivotry_engine.simplex.primal import PrimalSimplex
from cython.cimports.pivotry_engine.simplex.state import (
    DOWN,
    EITHER,
    FAILED,
    INFEASIBLE,
    OPTIMAL,
    STAY,
    STOPPED,
    UNBOUNDED,
    UNSETTLED,
    State,
    Tuning,
    dual_violation,
    primal_violation,
)
from cython.cimports.pivotry_engine.simplex.watch import Watch

from pivotry_engine.model import Flags, Floats, Ints
from pivotry_engine.solving.unchecked_solution import Termination

TIGHTENING_ITERATIONS = cython.declare(cint, 500)
MAX_ALTERNATIONS = cython.declare(cint, 20)
# Reduced costs are held to this on the way, and to a tighter tolerance only at the end, which takes few pivots.
WORKING_DUAL_TOLERANCE = cython.declare(cython.double, 1e-7)
TIGHTEST_TOLERANCE = cython.declare(cython.double, 1e-11)
_TERMINATIONS = {
    OPTIMAL: Termination.OPTIMAL,
    INFEASIBLE: Termination.INFEASIBLE,
    UNBOUNDED: Termination.UNBOUNDED,
    STOPPED: Termination.INTERRUPTED,
    FAILED: Termination.NUMERICAL_FAILURE,
}


class SimplexCore:
    """Keeps its basis, factors and edge weights from one solve to the next."""

    def __init__(self, start: Ints, index: Ints, value: Floats, scale: Floats, cost_scale: float) -> None:
        """Takes the scaled matrix. A variable is its `scale` times its scaled value."""
        columns = len(start) - 1
        self.state = State(len(scale) - columns, columns, start, index, value)
        self.scale_array, self.scale, self.cost_scale = scale, doubles_of(scale), cost_scale
        self.solved_before = self.has_superbasics = False
        self.watch, self.row = Watch(self.state), PivotRow(self.state)
        self.dual = DualSimplex(self.state, self.watch, self.row)
        self.primal = PrimalSimplex(self.state, self.watch, self.row)

    def set_bounds(self, variables: Ints, lower: Floats, upper: Floats) -> None:
        which, new_lower, new_upper = ints_of(variables), doubles_of(lower), doubles_of(upper)
        for k in range(len(variables)):
            self.state.model_lower[which[k]] = new_lower[k] / self.scale[which[k]]
            self.state.model_upper[which[k]] = new_upper[k] / self.scale[which[k]]

    def set_costs(self, variables: Ints, cost: Floats) -> None:
        which, new_cost = ints_of(variables), doubles_of(cost)
        for k in range(len(variables)):
            self.state.model_cost[which[k]] = new_cost[k] * self.scale[which[k]] * self.cost_scale

    def set_basis(self, basic: Ints, at_upper: Flags, edge_weights: Floats) -> None:
        """`basic` names a distinct variable for each row; they need not be independent."""
        state = self.state
        chosen = ints_of(basic)
        upper = flags_of(at_upper)
        weight = doubles_of(edge_weights)
        for variable in range(state.variables):
            state.slot_of[variable] = -1
            state.move[variable] = DOWN if upper[variable] else STAY
        for slot in range(state.rows):
            variable = state.basic[slot] = chosen[slot]
            state.slot_of[variable], state.move[variable], state.value[variable] = slot, STAY, 0.0
            self.dual.pricing.weight[slot] = weight[slot]
        state.factored = self.has_superbasics = False

    def set_values(self, values: Floats, residuals: Floats | None) -> None:
        """Nonbasic variables start at these values, from which the primal method pushes them.

        The rows keep their `residuals` until the pushes are over: a poor basis would magnify them.
        """
        state, given = self.state, doubles_of(values)
        state.restore_bounds()
        if not state.factored:
            state.factorize()
        for variable in range(state.variables):
            value = given[variable] / self.scale[variable]
            if state.slot_of[variable] < 0:
                state.place(variable, state.upper[variable] - value < value - state.lower[variable])
                if state.lower[variable] < value < state.upper[variable]:
                    state.value[variable], state.move[variable] = value, EITHER
        self.has_superbasics, state.crossing_over = True, residuals is not None
        if residuals is not None:
            residual = doubles_of(residuals)
            for row in range(state.rows):
                state.forgiven[row] = residual[row] / self.scale[state.columns + row]

    def tune(
        self,
        edge_rule: cint,
        most_updates: cint,
        sampling: bint,
        fast_iterations: longlong,
        primal_weight: float,
        dual_weight: float,
        weight_change: float,
    ) -> None:
        most_updates = min(most_updates, self.state.lu.max_updates)
        self.state.tuning = Tuning(
            edge_rule, most_updates, sampling, fast_iterations, primal_weight, dual_weight, weight_change
        )

    def set_review(self, review: object) -> None:
        self.watch.review, self.watch.next_review = review, float("inf") if review is None else 0.0

    def set_stop(self, stop_reason: object) -> None:
        """A function that ends a long factorization by returning anything but None."""
        self.state.factorizer.nucleus.stop_reason = stop_reason

    def choose_method(self, primal_tolerance: float) -> int:
        self.load()
        return 2 if self.prefers_dual(primal_tolerance) else 1

    def solve(
        self,
        method: cint,
        primal_tolerance: float,
        dual_tolerance: float,
        iteration_limit: longlong,
        log_every: longlong,
        seed: longlong,
        observer: object,
    ) -> Termination:
        """`method` is 1 for primal, 2 for dual, 0 to choose. INTERRUPTED is the limit, or the observer's wish."""
        self.state.iterations = self.state.repairs = 0
        self.state.random_state = seed
        self.watch.begin(observer, iteration_limit, log_every)
        with cython.nogil:
            outcome = self.optimize(method, primal_tolerance, dual_tolerance)
        return _TERMINATIONS[outcome]

    def load(self) -> cint:
        """Computes the basic solution of the true data."""
        if not self.has_superbasics:
            self.state.restore_bounds()
        self.state.restore_costs()
        if not self.state.factored:
            self.state.factorize()
        self.state.compute_values()
        self.state.compute_reduced_costs()
        return 0

    def is_warm(self) -> bint:
        return self.solved_before or self.state.lu.unit_count < self.state.rows

    def prefers_dual(self, primal_tolerance: float) -> bint:
        feasible: bint = self.state.worst_primal_violation() <= primal_tolerance
        return not (self.has_superbasics or (feasible and self.is_warm()))

    def optimize(self, method: cint, primal_tolerance: float, dual_tolerance: float) -> cint:
        self.state.primal_tolerance = primal_tolerance
        self.state.dual_tolerance = working_tolerance = max(dual_tolerance, WORKING_DUAL_TOLERANCE)
        self.load()
        for variable in range(self.state.variables):
            if self.state.model_lower[variable] > self.state.model_upper[variable]:
                return INFEASIBLE
        warm = self.is_warm()
        self.began_with_dual = not self.has_superbasics and (
            method == 2 or (method == 0 and self.prefers_dual(primal_tolerance))
        )
        self.solved_before, self.has_superbasics = True, False
        # A warm start that is dual feasible is a few pivots from its optimum, and perturbation would only add some.
        perturb: bint = not warm or self.state.worst_dual_violation() > working_tolerance
        outcome = self.alternate(self.began_with_dual, perturb)
        if outcome == OPTIMAL:
            outcome = self.meet_unscaled_tolerances(primal_tolerance, dual_tolerance, working_tolerance)
        if outcome != OPTIMAL:
            self.state.compute_values()
        self.state.refine_values()
        return outcome

    def meet_unscaled_tolerances(self, primal: float, dual: float, working_dual: float) -> cint:
        """From an optimum. Below the rounding of large values the methods cycle, so the iterations are limited."""
        outcome: cint = OPTIMAL
        limit = self.watch.iteration_limit
        own_limit: longlong = self.state.iterations + TIGHTENING_ITERATIONS + self.state.rows
        self.watch.iteration_limit = min(limit, own_limit)
        while outcome == OPTIMAL and self.tighten_for_unscaled(primal, dual):
            outcome = self.alternate(self.state.worst_primal_violation() > self.state.primal_tolerance, False)
        self.watch.iteration_limit = limit
        if outcome == OPTIMAL or (outcome == STOPPED and self.state.iterations < own_limit):
            return outcome
        # The verdict is due to a tolerance that nobody asked for.
        self.state.primal_tolerance, self.state.dual_tolerance = primal, working_dual
        return self.alternate(True, False)

    def alternate(self, use_dual: bint, perturb: bint) -> cint:
        for attempt in range(MAX_ALTERNATIONS):
            before = self.state.iterations
            if use_dual:
                outcome = self.dual.run(perturb and attempt == 0)
            else:
                outcome = self.primal.run()
                if self.state.iterations > before + 20:
                    self.dual.pricing.reset_weights()
                if outcome == INFEASIBLE:
                    # Phase 1 proves it only up to the dual tolerance; a row of the dual method proves it outright.
                    outcome = UNSETTLED
            if outcome != UNSETTLED and (outcome != FAILED or attempt >= 4):
                return outcome
            use_dual = not use_dual
        return FAILED

    def tighten_for_unscaled(self, primal_tolerance: float, dual_tolerance: float) -> bint:
        """Lowers the scaled tolerances below any violation that is too large once unscaled. False if there is none."""
        self.state.refine_values()
        primal: float = self.state.primal_tolerance
        dual: float = self.state.dual_tolerance
        for slot in range(self.state.rows):
            violation = primal_violation(self.state, slot)
            scale = self.scale[self.state.basic[slot]]
            if violation * scale > primal_tolerance + 1e-12 * fabs(self.state.basic_value[slot]) * scale:
                primal = min(primal, max(0.25 * min(violation, self.state.primal_tolerance), TIGHTEST_TOLERANCE))
        noise: float = TIGHTEST_TOLERANCE
        for variable in range(self.state.columns, self.state.variables):
            noise = max(noise, 1e-14 * fabs(self.state.reduced_cost[variable]))
        for variable in range(self.state.variables):
            violation = dual_violation(self.state, variable)
            if violation > dual_tolerance * self.scale[variable] * self.cost_scale:
                dual = min(dual, max(0.25 * min(violation, self.state.dual_tolerance), noise))
        tightened: bint = primal < self.state.primal_tolerance or dual < self.state.dual_tolerance
        self.state.primal_tolerance, self.state.dual_tolerance = primal, dual
        return tightened

    def iterations(self) -> int:
        return self.state.iterations

    def work(self) -> float:
        return self.state.work

    def basic(self) -> Ints:
        return to_array(self.state.basic, self.state.rows, np.int32)

    def edge_weights(self) -> Floats:
        return to_array(self.dual.pricing.weight, self.state.rows, np.float64)

    def moves(self) -> Flags:
        """For each variable: 1 at its lower bound, -1 at its upper, 2 if free, 0 if basic or fixed."""
        return to_array(self.state.move, self.state.variables, np.int8)

    def values(self) -> Floats:
        values = to_array(self.state.value, self.state.variables, np.float64)
        values[self.basic()] = to_array(self.state.basic_value, self.state.rows, np.float64)
        return values * self.scale_array

    def reduced_costs(self) -> Floats:
        return to_array(self.state.reduced_cost, self.state.variables, np.float64) / self.scale_array / self.cost_scale

    def scaled_ray(self, length: cint) -> Floats:
        """By row after INFEASIBLE, by column after UNBOUNDED."""
        return to_array(self.state.ray, length, np.float64)
