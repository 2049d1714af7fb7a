"""The `xslp_` directives by their short names, with their defaults."""

from pivotry_engine.options import Options
from pivotry_engine.options.slp import DEFAULTS, SlpBit

DERIVED_TOLERANCES = ("ctol", "atol_a", "atol_r", "mtol_a", "mtol_r", "itol_a", "itol_r", "stol_a", "stol_r")


class Controls:
    def __init__(self, options: Options) -> None:
        given = {name: getattr(options, f"xslp_{name}") for name in DEFAULTS}
        self._values = DEFAULTS | {name: value for name, value in given.items() if value is not None}
        for name in DERIVED_TOLERANCES:
            if self._values[name] < 0:
                self._values[name] = 10 * self._values["validationtarget_r"]
        self.seed = options.seed or 0
        self.bits = SlpBit(int(self._values["algorithm"]) & sum(SlpBit))

    def __getattr__(self, name: str) -> float:
        return self._values[name]
