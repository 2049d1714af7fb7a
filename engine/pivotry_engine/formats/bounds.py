"""The size from which a bound in a file means that there is none."""

import numpy as np

from pivotry_engine.model import Floats

INFINITE_FROM = 1e20


def with_infinities(values: Floats) -> Floats:
    return np.where(np.abs(values) >= INFINITE_FROM, np.copysign(np.inf, values), values)


def as_text(value: float) -> str:
    """The shortest that reads back exactly."""
    return repr(min(max(float(value), -1e30), 1e30)).removesuffix(".0")
