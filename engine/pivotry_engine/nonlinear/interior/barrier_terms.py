"""The nonlinear barrier's arithmetic on whole vectors. On a small model, NumPy's calls would be most of a solve.

Each finite bound on a variable that moves is an entry of a list, with a sign: 1 for a lower bound, -1 for an upper.
"""

import cython
import numpy as np
from cython import int as cint
from cython import p_double, p_int, p_schar
from cython.cimports.libc.math import fabs, log
from cython.cimports.pivotry_engine.native.memory import Arena, doubles_of, flags_of, ints_of

from pivotry_engine.model import Floats
from pivotry_engine.nonlinear.interior.scaled import Scaled

# A slight cost on the distance from a lone bound, against drift to infinity.
DAMPING = cython.declare(cython.double, 1e-5)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _greater(first: float, second: float) -> float:
    """NaN is passed on."""
    return second if second > first or second != second else first


@cython.final
@cython.cclass
class BarrierTerms:
    """`weigh` keeps what `right_side` and `direction` then use."""

    arena: Arena
    borrowed: object
    columns: cint
    variables: cint
    count = cython.declare(cint, visibility="readonly")
    entries: cint
    node: p_int
    entry_row: p_int
    entry_column: p_int
    moves: p_schar
    sign: p_double
    bound: p_double
    lone: p_double
    slope: p_double
    pull: p_double
    inverse: p_double

    def __init__(self, problem: Scaled) -> None:
        moves = np.append(np.ones(problem.columns, np.int8), ~problem.equation)
        floors, ceilings = (np.flatnonzero(np.isfinite(each) & moves) for each in (problem.lower, problem.upper))
        nodes, signs = (
            np.append(floors, ceilings).astype(np.int32),
            np.repeat([1.0, -1.0], [len(floors), len(ceilings)]),
        )
        bounds, lone = (
            np.append(problem.lower[floors], problem.upper[ceilings]),
            np.bincount(nodes, signs, len(moves)) * 1.0,
        )
        pattern = [np.ascontiguousarray(each, np.int32) for each in problem.jacobian_pattern]
        self.arena, self.borrowed = Arena(), (moves, nodes, signs, bounds, lone, pattern)
        self.columns, self.variables, self.count, self.entries = (
            problem.columns,
            len(moves),
            len(nodes),
            len(pattern[0]),
        )
        self.node, self.entry_row, self.entry_column = ints_of(nodes), ints_of(pattern[0]), ints_of(pattern[1])
        self.moves, self.sign, self.bound, self.lone = (
            flags_of(moves),
            doubles_of(signs),
            doubles_of(bounds),
            doubles_of(lone),
        )
        self.slope, self.pull = self.arena.doubles(self.variables), self.arena.doubles(self.variables)
        self.inverse = self.arena.doubles(self.variables)

    def slacks(self, variables: Floats) -> Floats:
        slacks = np.empty(self.count)
        v, slack = doubles_of(variables), doubles_of(slacks)
        for k in range(self.count):
            slack[k] = self.sign[k] * (v[self.node[k]] - self.bound[k])
        return slacks

    def barrier(self, variables: Floats) -> float:
        """What mu multiplies."""
        v, total = doubles_of(variables), 0.0
        for k in range(self.count):
            slack = self.sign[k] * (v[self.node[k]] - self.bound[k])
            total += DAMPING * slack * (self.lone[self.node[k]] != 0.0) - log(slack)
        return total

    def residuals(self, values: Floats, variables: Floats) -> tuple[Floats, float]:
        """Each row's value less its slack variable, and the sum of their magnitudes."""
        residuals = np.empty(self.variables - self.columns)
        value, v, residual, total = doubles_of(values), doubles_of(variables), doubles_of(residuals), 0.0
        for row in range(self.variables - self.columns):
            residual[row] = value[row] - v[self.columns + row]
            total += fabs(residual[row])
        return residuals, total

    def reduced_gradient(self, gradient: Floats, jacobian: Floats, duals: Floats) -> Floats:
        """Of the Lagrangian, without the bounds' multipliers."""
        result = gradient.copy()
        reduced, entry, y = doubles_of(result), doubles_of(jacobian), doubles_of(duals)
        for at in range(self.entries):
            reduced[self.entry_column[at]] -= entry[at] * y[self.entry_row[at]]
        for j in range(self.columns, self.variables):
            reduced[j] = (reduced[j] + y[j - self.columns]) * self.moves[j]
        return result

    def unexplained(self, gradient: Floats, multipliers: Floats) -> Floats:
        """The gradient, less the bounds' multipliers."""
        result = gradient.copy()
        left, z = doubles_of(result), doubles_of(multipliers)
        for k in range(self.count):
            left[self.node[k]] -= self.sign[k] * z[k]
        return result

    def errors(self, residuals: Floats, reduced: Floats, duals: Floats, multipliers: Floats) -> tuple[float, float]:
        """The primal infeasibility; and the dual, relative to the multipliers' mean if that is large."""
        unexplained = self.unexplained(reduced, multipliers)
        residual, left, y, z = (
            doubles_of(residuals),
            doubles_of(unexplained),
            doubles_of(duals),
            doubles_of(multipliers),
        )
        primal = dual = total = 0.0
        for row in range(self.variables - self.columns):
            primal, total = _greater(primal, fabs(residual[row])), total + fabs(y[row])
        for j in range(self.variables):
            dual = _greater(dual, fabs(left[j]))
        for k in range(self.count):
            total += z[k]
        return primal, dual / max(1.0, total / max(1, self.variables - self.columns + self.count) / 100.0)

    def centring_error(self, slacks: Floats, multipliers: Floats, mu: float) -> float:
        """How far the worst product is from mu, relative in the same way."""
        slack, z = doubles_of(slacks), doubles_of(multipliers)
        worst = total = 0.0
        for k in range(self.count):
            worst, total = _greater(worst, fabs(slack[k] * z[k] - mu)), total + z[k]
        return worst / max(1.0, total / max(1, self.count) / 100.0)

    def weigh(self, gradient: Floats, reduced: Floats, slacks: Floats, multipliers: Floats, mu: float) -> Floats:
        """The Newton system's diagonal: the barrier's curvature for a column, and its inverse for a row."""
        weights = np.zeros(self.variables)
        weight, slack, z = doubles_of(weights), doubles_of(slacks), doubles_of(multipliers)
        own, priced = doubles_of(gradient), doubles_of(reduced)
        for j in range(self.variables):
            self.slope[j] = DAMPING * self.lone[j]
        for k in range(self.count):
            weight[self.node[k]] += z[k] / slack[k]
            self.slope[self.node[k]] -= self.sign[k] / slack[k]
        for j in range(self.variables):
            self.pull[j], self.slope[j] = (priced[j] + mu * self.slope[j]) * self.moves[j], own[j] + mu * self.slope[j]
            if j >= self.columns:
                self.inverse[j] = weight[j] = 1.0 / weight[j] if self.moves[j] else 0.0
        return weights

    def right_side(self, residuals: Floats) -> Floats:
        rights = np.empty(self.variables)
        right, residual = doubles_of(rights), doubles_of(residuals)
        for j in range(self.variables):
            right[j] = (
                self.pull[j] if j < self.columns else -residual[j - self.columns] - self.inverse[j] * self.pull[j]
            )
        return rights

    def direction(self, solution: Floats, slacks: Floats, share: float) -> tuple[Floats, float]:
        """The change in the variables, and the longest step that goes no more than this share of the way to a bound."""
        changes = solution.copy()
        change, slack, steepest = doubles_of(changes), doubles_of(slacks), 1e-300
        for j in range(self.columns, self.variables):
            change[j] = -self.inverse[j] * (self.pull[j] + change[j])
        for k in range(self.count):
            steepest = max(steepest, -self.sign[k] * change[self.node[k]] / slack[k])
        return changes, min(1.0, share / steepest)

    def descent(self, changes: Floats, variables: Floats) -> tuple[float, bool]:
        """The barrier function's slope along a change, and whether the change is lost in the variables' rounding."""
        change, v, total = doubles_of(changes), doubles_of(variables), 0.0
        is_tiny: cython.bint = True
        for j in range(self.variables):
            total += self.slope[j] * change[j]
            is_tiny &= fabs(change[j]) <= 1e-14 * (1.0 + fabs(v[j]))
        return total, bool(is_tiny)

    def next_multipliers(
        self, multipliers: Floats, slacks: Floats, changes: Floats, new_slacks: Floats, mu: float, share: float
    ) -> Floats:
        """After their own longest step, and held within a wide band around the central path."""
        result = np.empty(self.count)
        z, slack, change, new_slack = (
            doubles_of(multipliers),
            doubles_of(slacks),
            doubles_of(changes),
            doubles_of(new_slacks),
        )
        rise, steepest = doubles_of(result), 1e-300
        for k in range(self.count):
            rise[k] = (mu - z[k] * (slack[k] + self.sign[k] * change[self.node[k]])) / slack[k]
            steepest = max(steepest, -rise[k] / z[k])
        length = min(1.0, share / steepest)
        for k in range(self.count):
            rise[k] = min(max(z[k] + length * rise[k], 1e-10 * mu / new_slack[k]), 1e10 * mu / new_slack[k])
        return result
