"""Step bounds and damping, which both follow whether each delta keeps its direction or turns."""

import numpy as np
from numpy.typing import NDArray

from pivotry_engine.model import Floats
from pivotry_engine.nonlinear.slp.controls import Controls
from pivotry_engine.options.slp import SlpBit

Mask = NDArray[np.bool_]
LARGEST_BOUND = 1e12


class Steps:
    def __init__(self, controls: Controls, is_nonlinear: Mask, given: Floats) -> None:
        """`given` are the model's own first step bounds, or zeros."""
        self._controls, self._is_nonlinear, self.given = controls, is_nonlinear, given
        self.size, self.is_bounded = np.where(given > 0, given, controls.defaultstepbound), given > 0
        self._direction, self._has_turned = np.zeros(len(given)), np.zeros(len(given), bool)
        self._same, self._pressed = np.zeros(len(given), int), np.zeros(len(given), int)
        self._damping = np.full(len(given), controls.damp)

    @property
    def bounds(self) -> Floats:
        applies = self.is_bounded & self._is_nonlinear & (SlpBit.NOSTEPBOUNDS not in self._controls.bits)
        return np.where(applies, self.size, np.inf)

    def at_bound(self, delta: Floats) -> Mask:
        return np.abs(delta) >= self.bounds * (1 - 1e-9)

    def bound_all(self) -> bool:
        """For a linearisation that is unbounded. False if that changes nothing."""
        before = self.bounds
        self.is_bounded[:] = True
        return bool((self.bounds < before).any())

    def damped(self, iteration: int, delta: Floats) -> Floats:
        return np.where(self._is_nonlinear & (iteration > self._controls.dampstart), self._damping, 1.0) * delta

    def update(self, iteration: int, delta: Floats, reduced_costs: Floats, is_settled: Mask) -> None:
        controls = self._controls
        direction = np.sign(delta) * (np.abs(delta) > 1e-12)
        at_bound = self.at_bound(delta)
        turned, kept = direction * self._direction < 0, direction * self._direction > 0
        self._same = np.where(kept, self._same + 1, direction != 0)
        self._pressed = np.where(at_bound, np.where(kept, self._pressed, 0) + 1, 0)
        self._direction = np.where(direction, direction, self._direction)
        self._has_turned = self._has_turned | turned

        self.size[turned & self.is_bounded & ~(is_settled & at_bound)] *= controls.shrink
        widens = (self._pressed >= controls.samecount) & (np.abs(reduced_costs) > controls.djtol)
        self.size[widens] = np.minimum(self.size[widens] * controls.expand, LARGEST_BOUND)
        self._pressed[widens] = 0
        if SlpBit.ESTIMATESTEPBOUNDS in controls.bits and iteration <= controls.sbstart:
            self.size = np.where(self.is_bounded, self.size, np.maximum(self.size, np.abs(delta) / 4))
        if iteration >= controls.sbstart:
            self.is_bounded |= self._has_turned | (SlpBit.STEPBOUNDSASREQUIRED not in controls.bits)

        if SlpBit.DYNAMICDAMPING in controls.bits:
            grown = self._damping * controls.dampexpand + controls.dampmax * (1 - controls.dampexpand)
            shrunk = self._damping * controls.dampshrink + controls.dampmin * (1 - controls.dampshrink)
            self._damping = np.select([turned, self._same >= controls.samedamp], [shrunk, grown], self._damping)

    def shrink_to(self, which: Mask, delta: Floats, factor: float) -> None:
        which = which & (delta != 0)
        self.size[which], self.is_bounded[which] = factor * np.minimum(self.size, np.abs(delta))[which], True
