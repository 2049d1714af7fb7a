"""The costs of the error vectors: a common multiplier, times a weight for each."""

import numpy as np

from pivotry_engine.model import Floats
from pivotry_engine.nonlinear.slp.controls import Controls
from pivotry_engine.options.slp import SlpBit

LARGEST_COST = 1e12


class Penalties:
    def __init__(self, controls: Controls, error_row: np.ndarray, steepness: Floats) -> None:
        """A row starts at the power of the granularity that best matches its `steepness` to the last, the goal's."""
        self._controls, self.cost, self.delta_cost = controls, controls.errorcost, controls.deltacost
        ratio = (steepness[-1] / np.maximum(steepness[error_row], 1e-9) / 20).clip(1, 1e6)
        self._base = controls.granularity ** np.round(np.log(ratio) / np.log(controls.granularity))
        self._weights = np.ones(len(error_row))
        self.are_active = False

    @property
    def costs(self) -> Floats:
        return self.cost * self._base * self._weights

    @property
    def is_spent(self) -> bool:
        return self.cost >= min(self._controls.errormaxcost, LARGEST_COST)

    def update(self, errors: Floats, excess: Floats, objective: float) -> None:
        controls, active = self._controls, errors >= self._controls.errortol_a
        negligible = max(controls.evtol_a, controls.evtol_r * abs(objective))
        self.are_active = bool(active.any()) and float(self.costs @ errors) >= negligible
        if self.are_active:
            self.cost = min(self.cost * controls.errorcostfactor, controls.errormaxcost, LARGEST_COST)
            if SlpBit.ESCALATEPENALTIES in controls.bits:
                self._weights[active] = np.minimum(self._weights[active] * controls.escalation, controls.maxweight)
        if excess.any():
            self.delta_cost = min(self.delta_cost * controls.deltacostfactor, LARGEST_COST)
