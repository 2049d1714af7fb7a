"""The changes to costs and bounds that give the dual simplex a feasible, nondegenerate start (Koberstein, 2005)."""

from cython import bint
from cython.cimports.libc.math import INFINITY, fabs, sqrt
from cython.cimports.pivotry_engine.simplex.state import DOWN, EITHER, UP, State, dual_violation


def perturb_costs(state: State, strength: float) -> None:
    """Adds small random costs, each in the direction that favours the bound at which its variable rests."""
    state.costs_shifted = True
    largest: float = 0.0
    boxed = 0.0
    for variable in range(state.variables):
        largest = max(largest, fabs(state.cost[variable]))
        if 0.0 < state.upper[variable] - state.lower[variable] < INFINITY:
            boxed += 1.0
    if largest > 100.0:
        largest = sqrt(sqrt(largest))
    if largest == 0.0 or boxed < 0.01 * state.variables:
        largest = 1.0
    for variable in range(state.variables):
        lower, upper, cost = state.lower[variable], state.upper[variable], state.cost[variable]
        if lower == upper or (lower == -INFINITY and upper == INFINITY):
            continue
        amount = strength * 5e-7 * largest * (1.0 + fabs(cost)) * (1.0 + state.random())
        if variable >= state.columns and state.iterations == 0:
            amount *= 1e-5
        at_upper: bint = state.move[variable] == DOWN or (state.move[variable] != UP and cost < 0.0)
        state.cost[variable] += -amount if lower == -INFINITY or (upper < INFINITY and at_upper) else amount


def force_dual_feasibility(state: State) -> None:
    """Flips boxed variables, and shifts the costs of the others."""
    for variable in range(state.variables):
        if dual_violation(state, variable) > state.dual_tolerance:
            move = state.move[variable]
            if state.upper[variable] - state.lower[variable] < INFINITY:
                state.place(variable, move == UP)
            else:
                wanted = 0.0 if move == EITHER else move * (1.0 + state.random()) * state.dual_tolerance
                state.cost[variable] += wanted - state.reduced_cost[variable]
                state.reduced_cost[variable], state.costs_shifted = wanted, True


def worst_unboxed_violation(state: State) -> float:
    worst: float = 0.0
    for variable in range(state.variables):
        if state.upper[variable] - state.lower[variable] == INFINITY:
            worst = max(worst, dual_violation(state, variable))
    return worst


def set_phase_one_bounds(state: State, weight: float) -> None:
    """Boxes every variable so that the dual objective is minus the sum of the dual infeasibilities, plus
    `weight` times the true one.

    Free variables get a wide box, which draws them into the basis.
    """
    for variable in range(state.variables):
        lower, upper = state.model_lower[variable], state.model_upper[variable]
        if lower == -INFINITY and upper == INFINITY:
            state.lower[variable], state.upper[variable] = -1000.0, 1000.0
        else:
            state.lower[variable] = weight * upper - 1.0 if lower == -INFINITY else weight * lower
            state.upper[variable] = weight * lower + 1.0 if upper == INFINITY else weight * upper
    place_by_reduced_cost(state)


def place_by_reduced_cost(state: State) -> None:
    for variable in range(state.variables):
        if state.slot_of[variable] < 0:
            state.place(variable, state.reduced_cost[variable] < 0.0)
