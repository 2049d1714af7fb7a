"""A column takes the bounds that a row implies. If one of them ends up holding it, the row takes the multiplier."""

import cython
from cython import bint
from cython import int as cint
from cython.cimports.libc.math import INFINITY, ceil, fabs, floor
from cython.cimports.pivotry_engine.presolve.tape import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    Point,
    Step,
    Tape,
    mirrored,
    raise_dual,
    side_of,
    status_by_sign,
)
from cython.cimports.pivotry_engine.presolve.workspace import COLUMN, ROW, Workspace

LARGEST_NEW_BOUND = cython.declare(cython.double, 1e7)
INTEGER_SLACK = cython.declare(cython.double, 1e-6)


def tighten(work: Workspace, tape: Tape, at: cint, lower: float, upper: float) -> cint:
    """Applies whichever of two bounds, implied by the entry's row, is tighter than its column's own."""
    row, column = work.entry[at].line[ROW], work.entry[at].line[COLUMN]
    old_lower, old_upper = work.column[column].lower, work.column[column].upper
    if work.column[column].integer:
        lower, upper = ceil(lower - INTEGER_SLACK), floor(upper + INTEGER_SLACK)
        if max(lower, old_lower) > min(upper, old_upper):
            work.refute(row, 0.0, 0.0)
            return 0
    lower, upper = min(max(lower, old_lower), old_upper), max(min(upper, old_upper), old_lower)
    if lower > old_lower or upper < old_upper:
        # Programs with integers have no duals to restore.
        if not work.has_integers:
            tape.record(work, undo, row, column).side = AT_LOWER * (lower > old_lower) + AT_UPPER * (upper < old_upper)
            tape.save(work, ROW)
        work.set_bounds(column, lower, max(lower, upper))
    return 0


def tighten_bounds(work: Workspace, tape: Tape, budget: cint) -> None:
    """One sweep over the columns, which saves about `budget` entries at most.

    A continuous column is left some room, so that no feasible point rests on the new bound and bases stay valid.
    """
    limit = tape.entries + budget
    for column in range(work.columns):
        at = work.column[column].first
        while at >= 0 and tape.entries < limit and work.conflict.row < 0:
            old_lower, old_upper = work.column[column].lower, work.column[column].upper
            lower, upper = work.implied_bound(at, False), work.implied_bound(at, True)
            gain = 0.0
            if not work.column[column].integer:
                lower, upper = lower - 1e-3 * (1.0 + fabs(lower)), upper + 1e-3 * (1.0 + fabs(upper))
                gain = 0.3 * (old_upper - old_lower) if old_upper - old_lower < INFINITY else 0.0
            if not (fabs(lower) < LARGEST_NEW_BOUND and old_lower + gain < lower <= old_upper):
                lower = old_lower
            if not (fabs(upper) < LARGEST_NEW_BOUND and old_upper - gain > upper >= old_lower):
                upper = old_upper
            tighten(work, tape, at, lower, upper)
            at = work.entry[at].next[COLUMN]


def undo(step: cython.pointer[Step], point: cython.pointer[Point]) -> None:
    """`step.side` is the sum of the sides that were tightened."""
    side = side_of(point, point.column_status[step.column], point.reduced_cost[step.column])
    if (side != AT_LOWER and side != AT_UPPER) or not side & step.side:
        return
    raise_dual(step, point, point.reduced_cost[step.column] / step.pivot)
    point.reduced_cost[step.column] = 0.0
    row_side = mirrored(side, step.pivot < 0.0)
    exchanged: bint = point.row_status[step.row] == BASIC
    for k in range(step.row_length):
        if not exchanged and point.column_status[step.index[k]] == BASIC:
            point.column_status[step.index[k]], exchanged = mirrored(row_side, step.value[k] > 0.0), True
    if exchanged:
        point.column_status[step.column] = BASIC
        equation: bint = step.row_lower == step.row_upper
        point.row_status[step.row] = status_by_sign(point.dual[step.row]) if equation else row_side
