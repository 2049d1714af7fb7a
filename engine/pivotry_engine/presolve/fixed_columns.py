"""A column whose value is known moves into the right-hand sides and the objective's constant."""

import cython
from cython import int as cint
from cython.cimports.libc.math import fabs
from cython.cimports.pivotry_engine.presolve.undo_tape import (
    AT_LOWER,
    AT_UPPER,
    Point,
    Step,
    Tape,
    priced_column,
    status_by_sign,
)
from cython.cimports.pivotry_engine.presolve.workspace import COLUMN, ROW, Workspace


def fix_column(work: Workspace, tape: Tape, column: cint, side: cint) -> cint:
    """At the bound that `side` names; FREE is zero."""
    step = tape.record(work, undo, -1, column)
    tape.save(work, COLUMN)
    step.side = side
    value = step.pivot = step.lower if side == AT_LOWER else step.upper if side == AT_UPPER else 0.0
    if work.known is not None:
        with cython.gil:
            work.known.moved_to(work.known.values[[column]]).require_within(
                value, value, "presolve's fixing of a column"
            )
    work.offset += value * step.cost
    at, doubt = work.column[column].first, work.column[column].doubt
    while at >= 0:
        work.shift_row(work.entry[at].line[ROW], -value * work.entry[at].value, doubt * fabs(work.entry[at].value))
        at = work.entry[at].next[COLUMN]
    work.remove(COLUMN, column)
    return 0


def undo(step: cython.pointer[Step], point: cython.pointer[Point]) -> None:
    point.value[step.column] = step.pivot
    reduced_cost = point.reduced_cost[step.column] = priced_column(step, point)
    point.column_status[step.column] = status_by_sign(reduced_cost) if step.lower == step.upper else step.side
