"""Smaller programs that are likely to hold good solutions."""

import numpy as np

from pivotry_engine.mip.shared.mixed_program import MixedProgram
from pivotry_engine.model import Floats

LEAST_FIXED = 0.4


def neighbourhood(program: MixedProgram, relaxed: Floats, best: Floats | None) -> MixedProgram | None:
    """Fixes the integers on which the two points agree (RINS: Danna, Rothberg and Le Pape, 2005). Without a solution,
    holds each between the roundings of its relaxed value (RENS: Berthold, 2014). None if too few would be fixed."""
    linear, integer = program.linear, program.integer != 0
    lower, upper = np.floor(relaxed + 1e-6), np.ceil(relaxed - 1e-6)
    if best is not None:
        agree = np.abs(relaxed - best) < 1e-6
        lower, upper = np.where(agree, lower, -np.inf), np.where(agree, upper, np.inf)
    lower = np.where(integer, lower.clip(linear.column_lower, linear.column_upper), linear.column_lower)
    upper = np.where(integer, upper.clip(linear.column_lower, linear.column_upper), linear.column_upper)
    share = np.mean((lower == upper)[integer]) if integer.any() else 0.0
    return program.with_bounds(lower, upper) if LEAST_FIXED <= share < 1 else None
