"""A row that can only just meet a bound fixes each of its columns at the bound that helps."""

import cython
from cython import bint
from cython import int as cint
from cython.cimports.pivotry_engine.presolve.fixed_columns import fix_column
from cython.cimports.pivotry_engine.presolve.redundant_rows import shortfall
from cython.cimports.pivotry_engine.presolve.undo_tape import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    Point,
    Step,
    Tape,
    mirrored,
    raise_dual,
)
from cython.cimports.pivotry_engine.presolve.workspace import COLUMN, ROW, Workspace, slack_for


def remove_if_forcing(work: Workspace, tape: Tape, row: cint) -> cint:
    """True if it was."""
    at_lower: bint = shortfall(work, row, 1.0) > shortfall(work, row, -1.0)
    sign = 1.0 if at_lower else -1.0
    slack = slack_for(work.row[row].lower if at_lower else work.row[row].upper)
    if shortfall(work, row, sign) < -slack:
        return False
    work.recount(row)
    at, spare = work.row[row].first, work.error_of(row) - shortfall(work, row, sign)
    while at >= 0:
        # A column with a tiny coefficient is not held by a row that is only tight to rounding.
        line = cython.address(work.column[work.entry[at].line[COLUMN]])
        if line.kept or spare / abs(work.entry[at].value) > (0.5 if line.integer else 1e-9):
            return False
        at = work.entry[at].next[ROW]
    side = AT_LOWER if at_lower else AT_UPPER
    first = tape.entries
    tape.record(work, undo, row, -1).side = side
    tape.save(work, ROW)
    work.remove(ROW, row)
    for k in range(first, tape.entries):
        line = cython.address(work.column[tape.index[k]])
        if work.is_discrete and not line.integer:
            line.doubt = max(line.doubt, spare / abs(tape.value[k]))
        fix_column(work, tape, tape.index[k], mirrored(side, tape.value[k] > 0.0))
    return True


def undo(step: cython.pointer[Step], point: cython.pointer[Point]) -> None:
    """The row takes the least dual that gives every column's reduced cost its right sign."""
    sign = 1.0 if step.side == AT_LOWER else -1.0
    dual = 0.0
    decisive: cint = -1
    for k in range(step.row_length):
        column = step.index[k]
        point.column_status[column] = mirrored(step.side, step.value[k] > 0.0)
        needed = point.reduced_cost[column] / step.value[k]
        if sign * needed > sign * dual:
            dual, decisive = needed, column
    if decisive >= 0:
        raise_dual(step, point, dual)
        point.reduced_cost[decisive] = 0.0
        point.column_status[decisive], point.row_status[step.row] = BASIC, step.side
