"""The primal barrier method in two phases (Gill, Murray, Saunders, Tomlin and Wright, 1986).

Its Newton direction is the primal-dual one from multipliers mu / w. Phase 1 removes the residuals, with the objective
at a small weight. The reduced gradient is measured in the metric of the slacks.
"""

import numpy as np

from pivotry_engine.barrier.form import Form
from pivotry_engine.barrier.path import Path
from pivotry_engine.options import Options

FIRST_ROOM = 1e-2
"""Bounds are widened by this much, and by less as mu falls, since the method needs a strict interior."""


class PrimalBarrier:
    def __init__(self, form: Form, path: Path, options: Options) -> None:
        self._form, self._path = form, path
        self._weight = 0.1 if options.objweight is None else options.objweight
        self._first_mu, self._least_mu = options.muinit or 0.1, options.mulimit
        self._mu_factor, self._target_factor = options.mufactor or 0.1, options.rgfactor or 0.1
        self._share, self._least_gradient = options.stepmult or 0.99, options.rglimit or 0.0
        self.phase, self.finished, self.room, self._is_feasible = 1, False, FIRST_ROOM, False
        path.widen(self.room)
        self._begin_phase()

    def _begin_phase(self) -> None:
        form, path = self._form, self._path
        path.linears[: form.columns] = form.linear[: form.columns] * (self._weight if self.phase == 1 else 1.0)
        path.measure()
        size = (
            path.mu * 10 if self.phase == 1 else abs(path.primal_objective - path.dual_objective) / max(path.bounds, 1)
        )
        self._unit = max(size, 1e-3)
        self.mu = self._curvature_mu = self._first_mu * self._unit
        self._target: float | None = None

    def prepare(self) -> None:
        """The first step after mu falls keeps the old curvature, which follows the path (M. H. Wright, 1995)."""
        path = self._path
        if self.phase == 1 and self._is_feasible:
            self.phase = 2
            self._begin_phase()
        path.multipliers[:] = self._curvature_mu / path.slacks
        path.measure()

    def step(self) -> None:
        path = self._path
        path.aim_at(self.mu)
        ratios = path.slack_changes() / path.slacks[: path.bounds]
        gradient, fall = float(np.linalg.norm(ratios)), -ratios.min(initial=0.0)
        longest = self._share / fall if fall > 0 else np.inf
        if not self._is_feasible:
            length = min(1.0, longest * (1.0 if self._curvature_mu == self.mu else 1 - self._mu_factor / 2))
            self._is_feasible = length == 1.0
        else:
            length = _minimise_barrier(ratios, min(longest, 4.0))
        path.move(length, 1.0)
        np.maximum(path.multipliers, 1e-6 * self.mu / path.slacks, out=path.multipliers)
        self._curvature_mu = self.mu
        if self._target is None:
            self._target = self._target_factor * max(min(gradient, 10 * np.sqrt(len(ratios))), 5.0)
        elif self.phase == 2 and self._is_feasible and gradient < self._target:
            self.finished = self._least_mu is not None and self.mu < self._least_mu * self._unit
            self.mu, self._target = self.mu * self._mu_factor, None
            path.widen((self._mu_factor - 1) * self.room)
            self.room, self._is_feasible = self._mu_factor * self.room, False
        elif self.room == FIRST_ROOM and length < 0.1:
            self.mu = self._curvature_mu = 3 * self.mu  # too near the boundary to move
        self.finished |= self.phase == 2 and gradient < self._least_gradient


def _minimise_barrier(ratios: np.ndarray, longest: float) -> float:
    """Along a Newton direction from a feasible point, the barrier's slope over mu follows from the slacks alone."""
    squares, low, high = ratios * ratios, 0.0, longest
    for _ in range(12):
        middle = (low + high) / 2
        falling = middle * (squares / (1 + middle * ratios)).sum() < squares.sum()
        low, high = (middle, high) if falling else (low, middle)
    return high
