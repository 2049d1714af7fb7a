"""A row that is a multiple of another hands over its bounds."""

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.pivotry_engine.presolve.parallels import Parallels
from cython.cimports.pivotry_engine.presolve.undo_tape import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    Point,
    Step,
    Tape,
    mirrored,
    side_of,
)
from cython.cimports.pivotry_engine.presolve.workspace import ROW, Workspace, slack_for


def remove_duplicate_rows(work: Workspace, tape: Tape) -> None:
    parallels = Parallels(work, ROW)
    for row in range(work.rows):
        other = parallels.match(row) if work.row[row].length > 1 else -1
        if other < 0:
            continue
        ratio, kept = parallels.ratio, cython.address(work.row[other])
        first, second = work.row[row].lower / ratio, work.row[row].upper / ratio
        lower, upper = max(min(first, second), kept.lower), min(max(first, second), kept.upper)
        doubt: float = max(kept.doubt, work.row[row].doubt / fabs(ratio))
        if lower > upper + slack_for(upper):
            if lower - upper - 2.0 * doubt > 100.0 * work.tolerance * (1.0 + fabs(upper)) * max(1.0, 1.0 / fabs(ratio)):
                work.refute(other, 1.0 if lower == kept.lower else -1.0, lower - upper)
                work.conflict.other, work.conflict.ratio = row, ratio
                return
            continue
        step = tape.record(work, undo, row, -1)
        step.other, step.pivot = other, ratio
        step.side = AT_LOWER * (lower > kept.lower) + AT_UPPER * (upper < kept.upper)
        kept.altered |= step.side != 0
        kept.lower, kept.upper = lower, upper if upper > lower + slack_for(upper) else lower
        kept.doubt = max(doubt, fabs(upper - lower) if work.is_discrete and kept.upper != upper else 0.0)
        work.enqueue(ROW, other)
        work.remove(ROW, row)


def undo(step: cython.pointer[Step], point: cython.pointer[Point]) -> None:
    """`step.side` is the sum of the sides that the other row took from this one."""
    side = side_of(point, point.row_status[step.other], point.dual[step.other])
    if side in (AT_LOWER, AT_UPPER) and side & step.side:
        point.dual[step.row], point.dual[step.other] = point.dual[step.other] / step.pivot, 0.0
        point.row_status[step.row], point.row_status[step.other] = mirrored(side, step.pivot < 0.0), BASIC
