"""An infeasible primal-dual iterate and its Newton directions.

A bound b on a level v has a slack w = s (v - b) and a multiplier z, with s = 1 for a lower bound and -1 for an upper.
The slack is a variable of its own, so a free column needs no split, and an inequality's dual is the sum of its s z.
The predictor-corrector step is Mehrotra's (1992), and the further centrality correctors are Gondzio's (1996).
"""

import cython
import numpy as np
from cython import bint
from cython import int as cint
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.pivotry_engine.barrier.path import Direction
from cython.cimports.pivotry_engine.ldl.system import SymmetricSystem
from cython.cimports.pivotry_engine.native.memory import Arena, doubles_of, flags_of, ints_of, to_array

from pivotry_engine.barrier.form import Form
from pivotry_engine.model import Floats

# Kinds of node. A held column has been fixed on a bound, and a held row dropped.
COLUMN = cython.declare(cint, 0)
INEQUALITY = cython.declare(cint, 1)
EQUATION = cython.declare(cint, 2)
HELD = cython.declare(cint, 3)
TOO_ROUGH = cython.declare(cython.double, 1e3)


class Path:
    """`points` holds the values and then the duals. Infeasibilities are the worst, unscaled and relative."""

    def __init__(self, form: Form, system: SymmetricSystem) -> None:
        self.arena = arena = Arena()
        self.system, self.one_step, self.residual_share = system, form.is_quadratic, 1e-3
        self.nodes = nodes = len(form.linear)
        self.bounds = bounds = len(form.bound)
        self.columns = form.columns
        kinds = np.where(form.equation, EQUATION, INEQUALITY).astype(np.int8)
        kinds[: form.columns] = COLUMN
        units = 1 / form.level_scale
        units[: form.columns] = form.cost_scale * form.scale[: form.columns]
        lists = form.bound_node.copy(), form.bound_sign.copy(), form.bound.copy()
        self.borrowed = (kinds, units, lists, minus_curvatures := -form.curvature)
        self.kind, self.unit, self.minus_curvature = flags_of(kinds), doubles_of(units), doubles_of(minus_curvatures)
        self.node, self.sign, self.bound = ints_of(lists[0]), doubles_of(lists[1]), doubles_of(lists[2])
        self.points, self.diagonals, self.linears = np.zeros(nodes), np.zeros(nodes), form.linear.copy()
        self.slacks, self.multipliers = np.ones(bounds), np.ones(bounds)
        self.point, self.linear = doubles_of(self.points), doubles_of(self.linears)
        self.slack, self.multiplier = doubles_of(self.slacks), doubles_of(self.multipliers)
        self.product, self.residual, self.weight = arena.doubles(nodes), arena.doubles(nodes), arena.doubles(nodes)
        self.pull, self.right, self.slack_residual = arena.doubles(nodes), arena.doubles(nodes), arena.doubles(bounds)
        self.unexplained = arena.doubles(nodes)
        self.current = self.trial = Direction(cython.NULL, cython.NULL, cython.NULL, cython.NULL, 0.0, 0.0, -1, -1)
        for k in range(2):
            direction = cython.address(self.trial) if k else cython.address(self.current)
            direction.point, direction.aim = arena.doubles(nodes), arena.doubles(bounds)
            direction.slack, direction.multiplier = arena.doubles(bounds), arena.doubles(bounds)

    def measure(self) -> None:
        """Computes the residuals, the objectives and the mean product `mu`."""
        point, product, residual, pull = self.point, self.product, self.residual, self.pull
        for j in range(self.nodes):
            pull[j] = 0.0
        dual = complementarity = 0.0
        for k in range(self.bounds):
            pull[self.node[k]] += self.sign[k] * self.multiplier[k]
            dual += self.sign[k] * self.multiplier[k] * self.bound[k]
            complementarity += self.slack[k] * self.multiplier[k]
        for j in range(self.columns, self.nodes):
            if self.kind[j] == INEQUALITY:
                point[j] = pull[j]
        self.system.multiply(self.minus_curvature, point, product)
        primal = curvature = 0.0
        worst_primal: float = 0.0
        worst_dual: float = 0.0
        largest: float = 0.0
        for j in range(self.nodes):
            kind = self.kind[j]
            largest = max(largest, fabs(point[j])) if point[j] == point[j] else INFINITY
            gap = self.linear[j] - product[j]
            residual[j] = gap - pull[j] if kind == COLUMN else gap if kind == EQUATION else 0.0
            if j < self.columns:
                primal += self.linear[j] * point[j]
                curvature -= product[j] * point[j]
                dual += gap * point[j] if kind == HELD else 0.0
                size = self.unit[j] + fabs(self.linear[j]) + (fabs(gap) if self.one_step else 0.0)
                worst_dual = max(worst_dual, fabs(residual[j]) / size)
            else:
                curvature += product[j] * point[j]
                dual += self.linear[j] * point[j]
                worst_primal = max(worst_primal, fabs(residual[j]) / (self.unit[j] + fabs(self.linear[j])))
        for k in range(self.bounds):
            j = self.node[k]
            level = point[j] if j < self.columns else product[j]
            self.slack_residual[k] = self.sign[k] * (level - self.bound[k]) - self.slack[k]
            size = max(fabs(self.bound[k]), self.slack[k]) + (1.0 if j < self.columns else self.unit[j])
            worst_primal = max(worst_primal, fabs(self.slack_residual[k]) / size)
        curvature = curvature / 2.0 if self.one_step else 0.0
        self.primal_objective, self.dual_objective = primal + curvature, dual - curvature
        self.mu = complementarity / max(self.bounds, 1)
        self.primal_infeasibility, self.dual_infeasibility = worst_primal, worst_dual
        self.largest_point = largest

    def weigh(self, tolerance: float) -> Floats:
        """The Newton system's diagonal. A solve's residuals need only be small beside the iterate's own."""
        weight, diagonal, allowed = self.weight, doubles_of(self.diagonals), self.system.allowed
        for j in range(self.nodes):
            weight[j] = 0.0
        for k in range(self.bounds):
            weight[self.node[k]] += self.multiplier[k] / self.slack[k]
        primal = max(tolerance, self.residual_share * min(self.primal_infeasibility, 1.0))
        dual = max(tolerance, self.residual_share * min(self.dual_infeasibility, 1.0))
        # A row's residual moves the objective by its dual, so large duals call for more accuracy.
        duals = 1e-300
        for j in range(self.columns, self.nodes):
            duals += fabs(self.point[j])
        harmless = max(0.1 * self.mu * self.bounds, tolerance * fabs(self.primal_objective)) / duals
        for j in range(self.nodes):
            kind = self.kind[j]
            if j < self.columns:
                diagonal[j] = self.minus_curvature[j] - (1e30 if kind == HELD else weight[j])
                allowed[j] = dual * (self.unit[j] + fabs(self.linear[j])) + 1e-14 * fabs(self.product[j])
            else:
                diagonal[j] = 1.0 / weight[j] if kind == INEQUALITY else 1e30 if kind == HELD else 0.0
                size = self.unit[j] + fabs(self.product[j])
                allowed[j] = max(min(primal * size, harmless), 1e-15 * size)
        return self.diagonals

    def solve(self, direction: cython.pointer[Direction], refine: bint) -> None:
        self.load_right(direction)
        self.system.solve_roughly(self.right, direction.point)
        if refine:
            self.system.refine(self.right, direction.point)
        self.complete(direction)

    def load_right(self, direction: cython.pointer[Direction]) -> None:
        pull, right = self.pull, self.right
        for j in range(self.nodes):
            pull[j] = 0.0
        for k in range(self.bounds):
            pull[self.node[k]] += (
                self.sign[k] * (direction.aim[k] - self.multiplier[k] * self.slack_residual[k]) / self.slack[k]
            )
        for j in range(self.nodes):
            right[j] = pull[j] / self.weight[j] if self.kind[j] == INEQUALITY else self.residual[j] - pull[j]

    def complete(self, direction: cython.pointer[Direction]) -> None:
        """The changes of the slacks and multipliers follow from those of the point."""
        pull, move, unexplained = self.pull, direction.point, self.unexplained
        for j in range(self.columns, self.nodes):
            unexplained[j] = move[j]
        for k in range(self.bounds):
            j = self.node[k]
            change = move[j] if j < self.columns else (pull[j] - move[j]) / self.weight[j]
            direction.slack[k] = self.sign[k] * change + self.slack_residual[k]
            direction.multiplier[k] = (direction.aim[k] - self.multiplier[k] * direction.slack[k]) / self.slack[k]
            unexplained[j] -= self.sign[k] * direction.multiplier[k]
        # Dividing by a tiny slack magnifies rounding, so a tight row's multiplier follows its dual, and the slack that.
        for k in range(self.bounds):
            j = self.node[k]
            if j >= self.columns and self.multiplier[k] > max(0.6 * self.weight[j], 1.0) * self.slack[k]:
                direction.multiplier[k] += self.sign[k] * unexplained[j]
                direction.slack[k] = (direction.aim[k] - self.slack[k] * direction.multiplier[k]) / self.multiplier[k]
        self.limit_steps(direction)

    def limit_steps(self, direction: cython.pointer[Direction]) -> None:
        primal: float = INFINITY
        dual: float = INFINITY
        direction.primal_block = direction.dual_block = -1
        for k in range(self.bounds):
            if self.slack[k] < -primal * direction.slack[k]:
                primal, direction.primal_block = -self.slack[k] / direction.slack[k], k
            if self.multiplier[k] < -dual * direction.multiplier[k]:
                dual, direction.dual_block = -self.multiplier[k] / direction.multiplier[k], k
        direction.primal_step, direction.dual_step = primal, dual

    def mu_after(self, direction: cython.pointer[Direction], primal_step: float, dual_step: float) -> float:
        total = 0.0
        for k in range(self.bounds):
            slack = self.slack[k] + primal_step * direction.slack[k]
            total += slack * (self.multiplier[k] + dual_step * direction.multiplier[k])
        return total / max(self.bounds, 1)

    def aim_at(self, target: float, refine: bint = True) -> None:
        """The plain Newton direction to the central point of this `mu`."""
        for k in range(self.bounds):
            self.current.aim[k] = target - self.slack[k] * self.multiplier[k]
        with cython.nogil:
            self.solve(cython.address(self.current), refine)

    def predict_and_correct(self, correctors: cint) -> None:
        """Only the last direction is refined, unless the rough ones have become too poor to steer by."""
        careful: bint = self.system.first_error > TOO_ROUGH or self.bounds == 0
        self.aim_at(0.0, careful)
        if self.bounds == 0:
            return
        current = cython.address(self.current)
        with cython.nogil:
            primal, dual = min(current.primal_step, 1.0), min(current.dual_step, 1.0)
            ratio = min(self.mu_after(current, primal, dual) / self.mu, 1.0)
            target = max(ratio * ratio * ratio, 1e-6) * self.mu
            # While residuals keep the objectives apart, mu must not run far ahead of them.
            target = max(
                target, min(0.3 * self.mu, 1e-3 * fabs(self.primal_objective - self.dual_objective) / self.bounds)
            )
            # The second-order term of a step that cannot be taken misleads.
            trust = min(1.0, 10.0 * min(primal, dual))
            for k in range(self.bounds):
                current.aim[k] += target - trust * current.slack[k] * current.multiplier[k]
            self.solve(current, careful)
            for _ in range(correctors):
                if min(current.primal_step, current.dual_step) > 0.9 or not self.correct_centrality(target, careful):
                    break
            if not careful:
                self.load_right(current)
                if self.system.refine(self.right, current.point):
                    self.complete(current)

    def correct_centrality(self, target: float, refine: bint) -> bint:
        """Aims the products that a longer step would leave outlying back at the target. True if the step grew."""
        current, trial = cython.address(self.current), cython.address(self.trial)
        primal, dual = min(current.primal_step, 1.0), min(current.dual_step, 1.0)
        if self.one_step:
            primal = dual = min(primal, dual)
        longer_primal, longer_dual = min(1.5 * primal + 0.2, 1.0), min(1.5 * dual + 0.2, 1.0)
        for k in range(self.bounds):
            slack = self.slack[k] + longer_primal * current.slack[k]
            product = slack * (self.multiplier[k] + longer_dual * current.multiplier[k])
            wanted: float = min(max(product, 0.1 * target), 10.0 * target)
            trial.aim[k] = current.aim[k] + max(wanted - product, -10.0 * target)
        self.solve(trial, refine)
        new_primal, new_dual = min(trial.primal_step, 1.0), min(trial.dual_step, 1.0)
        if self.one_step:
            new_primal = new_dual = min(new_primal, new_dual)
        if not new_primal * new_dual > 1.02 * primal * dual:
            return False
        self.current, self.trial = self.trial, self.current
        return True

    def step(self, share: float) -> None:
        """Goes this `share` of the way to the boundary. For 0, as far as leaves the blocking product a fair size."""
        current = cython.address(self.current)
        primal, dual = current.primal_step, current.dual_step
        if share > 0.0:
            primal, dual = share * primal, share * dual
        else:
            full_primal, full_dual = min(primal, 1.0), min(dual, 1.0)
            least = 0.01 * self.mu_after(current, full_primal, full_dual)
            k = current.primal_block
            if k >= 0:
                partner = self.multiplier[k] + full_dual * current.multiplier[k]
                primal *= min(max(1.0 - least / max(partner * self.slack[k], 1e-300), 0.9), 0.99999)
            k = current.dual_block
            if k >= 0:
                partner = self.slack[k] + full_primal * current.slack[k]
                dual *= min(max(1.0 - least / max(partner * self.multiplier[k], 1e-300), 0.9), 0.99999)
        if self.one_step:
            primal = dual = min(primal, dual)
        self.move(min(primal, 1.0), min(dual, 1.0))

    def move(self, primal_step: float, dual_step: float) -> None:
        self.primal_step, self.dual_step = primal_step, dual_step
        point, slack, multiplier = self.point, self.slack, self.multiplier
        for j in range(self.nodes):
            point[j] += (primal_step if j < self.columns else dual_step) * self.current.point[j]
        for k in range(self.bounds):
            slack[k] += primal_step * self.current.slack[k]
            multiplier[k] += dual_step * self.current.multiplier[k]

    def widen(self, amount: float) -> None:
        for k in range(self.bounds):
            self.bound[k] -= self.sign[k] * amount

    def slack_changes(self) -> Floats:
        return to_array(self.current.slack, self.bounds, np.float64)

    def hold_rows(self, rows: object) -> None:
        for row in rows:  # type: ignore[attr-defined]
            self.kind[row] = HELD

    def fix_columns(self, distance: float) -> int:
        """Fixes those that have come this near a bound which presses on them, and returns their number."""
        fixed: cint = 0
        for k in range(self.bounds):
            j = self.node[k]
            if j < self.columns and self.slack[k] < min(distance, self.multiplier[k]) and self.kind[j] != HELD:
                self.kind[j], self.point[j] = HELD, self.bound[k]
                fixed += 1
        kept: cint = 0
        for k in range(self.bounds):
            self.node[kept], self.sign[kept], self.bound[kept] = self.node[k], self.sign[k], self.bound[k]
            self.slack[kept], self.multiplier[kept] = self.slack[k], self.multiplier[k]
            kept += self.kind[self.node[k]] != HELD
        self.bounds = kept
        return fixed

    def freedom(self) -> Floats:
        """For each node, the least of its slacks over their multipliers: large inside its bounds, and small on one.

        It is negative if the nearer bound is the upper.
        """
        ratios = np.full(self.nodes, np.inf)
        ratio = doubles_of(ratios)
        for j in range(self.nodes):
            if self.kind[j] == EQUATION or (self.kind[j] == HELD and j < self.columns):
                ratio[j] = 0.0
        for k in range(self.bounds):
            if self.slack[k] < fabs(ratio[self.node[k]]) * self.multiplier[k]:
                ratio[self.node[k]] = self.sign[k] * self.slack[k] / self.multiplier[k]
        return ratios
