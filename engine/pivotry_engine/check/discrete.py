"""The conditions that a relaxation leaves out: integrality, sets, and the gaps of semicontinuous variables."""

import numpy as np

from pivotry_engine.check.terms import largest
from pivotry_engine.model import ColumnKind, Floats, Model


def integrality_violation(model: Model, values: Floats, gaps: tuple[Floats, Floats] | None) -> float:
    """`gaps` are the bounds that a semicontinuous variable must keep when it is not zero."""
    if not (model.sos or model.column_kind.any()):
        return 0.0
    integers = values[(model.column_kind == ColumnKind.INTEGER) | (model.column_kind == ColumnKind.SEMIINTEGER)]
    stray = np.zeros(0)
    if gaps is not None:
        outside = np.maximum(gaps[0] - values, values - gaps[1]) / (1 + np.abs(values))
        stray = np.minimum(np.abs(values), outside)[model.column_kind >= ColumnKind.SEMICONTINUOUS]
    return largest(np.abs(integers - np.rint(integers)), stray, np.array([set_violation(model, values)]))


def set_violation(model: Model, values: Floats) -> float:
    """The largest member outside the best window of its set."""
    worst = 0.0
    for each in model.sos:
        sizes = np.abs(values[each.columns])
        if len(sizes) > each.order:
            before = np.maximum.accumulate(np.append(0.0, sizes))
            after = np.maximum.accumulate(np.append(0.0, sizes[::-1]))
            worst = max(worst, float(np.maximum(before[: -each.order], after[::-1][each.order :]).min()))
    return worst
