"""A row, an empty one included, that the column bounds always satisfy, or never can.

A removed row is basic with a dual of zero, as every row is before postsolve, so there is nothing to undo.
"""

from cython import bint
from cython import int as cint
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.pivotry_engine.presolve.workspace import ROW, Workspace, slack_for


def shortfall(work: Workspace, row: cint, sign: float) -> float:
    """By how much the row's best sum misses its lower bound (`sign` 1) or its upper (-1). Negative if it has room."""
    if sign > 0.0:
        return -INFINITY if work.activity[row].most_unknown else work.row[row].lower - work.activity[row].most
    return -INFINITY if work.activity[row].least_unknown else work.activity[row].least - work.row[row].upper


def is_violated(work: Workspace, row: cint) -> bint:
    """A clear miss is a conflict. One that tolerances or rounding might explain is left to the algorithm."""
    if max(shortfall(work, row, 1.0), shortfall(work, row, -1.0)) <= 0.0:
        return False
    work.recount(row)
    sign = 1.0 if shortfall(work, row, 1.0) > 0.0 else -1.0
    amount = shortfall(work, row, sign)
    bound = work.row[row].lower if sign > 0.0 else work.row[row].upper
    if amount - work.error_of(row) > 100.0 * work.tolerance * (1.0 + fabs(bound) + work.largest(ROW, row)):
        work.refute(row, sign, amount)
    return amount > 0.1 * work.tolerance


def remove_if_redundant(work: Workspace, row: cint) -> cint:
    """True if it was. A range that can be left on one side only loses the other."""
    lower, upper, activity = work.row[row].lower, work.row[row].upper, work.activity[row]
    above: bint = lower == -INFINITY or (not activity.least_unknown and activity.least >= lower - slack_for(lower))
    below: bint = upper == INFINITY or (not activity.most_unknown and activity.most <= upper + slack_for(upper))
    if (above and below) or work.row[row].length == 0:
        work.remove(ROW, row)
        return True
    if lower < upper and above:
        work.row[row].lower = -INFINITY
    elif lower < upper and below:
        work.row[row].upper = INFINITY
    return False
