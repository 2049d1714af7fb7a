"""Convergence of each variable, by strict and then extended tests, and of the whole solution."""

from dataclasses import dataclass

import numpy as np

from pivotry_engine.model import Floats
from pivotry_engine.nonlinear.evaluation.model_functions import ModelFunctions
from pivotry_engine.nonlinear.slp.controls import Controls
from pivotry_engine.nonlinear.slp.linearisation import Step
from pivotry_engine.nonlinear.slp.steps import Mask, Steps
from pivotry_engine.options.slp import SlpBit


@dataclass(frozen=True, eq=False)
class Verdicts:
    """By variable."""

    settled: Mask
    """By the closure test or the absolute delta test."""
    strict: Mask
    extended: Mask
    """By the extended tests only."""
    in_active_row: Mask

    @property
    def unconverged(self) -> Mask:
        return ~(self.strict | self.extended)


class Convergence:
    def __init__(self, functions: ModelFunctions, controls: Controls, steps: Steps, is_nonlinear: Mask) -> None:
        self._functions, self._controls, self._steps, self._is_nonlinear = functions, controls, steps, is_nonlinear
        self._objectives: list[float] = []

    def judge(
        self, x: Floats, delta: Floats, step: Step, before: Floats, after: Floats, violations: Floats
    ) -> Verdicts:
        """The functions' values `before` and `after` the delta; and the rows' `violations` before it."""
        functions, controls, size = self._functions, self._controls, np.abs(delta)
        row, column, count = functions.entry_row, functions.entry_column, functions.rows + 1
        settled = ~self._is_nonlinear | (size < controls.ctol * self._steps.given) | (size < controls.atol_a)
        strict = settled | (size < controls.atol_r * np.abs(x))

        effect = np.bincount(row, step.gradients * delta[column], count)
        error, impact = np.abs(after - before - effect), np.bincount(row, np.abs(step.gradients * x[column]), count)
        is_active = np.append(np.abs(step.duals) > controls.validationtarget_k, True)
        passes = error < np.maximum(controls.mtol_a, controls.mtol_r * np.abs(effect))
        passes |= error < np.maximum(controls.itol_a, controls.itol_r * impact)
        passes |= ~is_active & (error < np.maximum(controls.stol_a, controls.stol_r * impact))
        if controls.ecfcheck:
            passes[:-1] &= violations <= controls.validationtarget_r * (1 + impact[:-1])
        extended = ~strict & (np.bincount(column, functions.is_curved & ~passes[row], len(x)) == 0)
        if SlpBit.QUICKCONVERGENCECHECK in controls.bits and (failed := ~(strict | extended)).any():
            extended[np.argmax(failed) :] = False
        self._objectives.append(float(after[-1]))
        return Verdicts(settled, strict, extended, np.bincount(column, is_active[row], len(x)) > 0)

    def _is_steady(self, count: float, tolerance: float) -> bool:
        recent = self._objectives[-int(count) :]
        if not 0 < count <= len(self._objectives):
            return False
        return bool(np.ptp(recent) <= tolerance * max(abs(float(np.mean(recent))), 1e-3))

    def is_reached(self, verdicts: Verdicts, delta: Floats) -> bool:
        controls = self._controls
        if self._is_steady(controls.vcount, controls.vtol_r):
            return True
        if controls.wcount and not self._is_steady(controls.wcount, controls.wtol_r):
            return False
        if not verdicts.unconverged.any():
            if not (verdicts.extended & self._steps.at_bound(delta)).any():
                return True
            if len(self._objectives) > controls.xlimit or self._is_steady(controls.xcount, controls.xtol_r):
                return True
        return not (verdicts.unconverged & verdicts.in_active_row).any() and self._is_steady(
            controls.ocount, controls.otol_r
        )
