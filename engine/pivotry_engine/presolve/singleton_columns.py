"""A column with one entry. If it is free it fixes its row's dual, and both go. Otherwise it may be the row's slack."""

import cython
from cython import bint
from cython import int as cint
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.pivotry_engine.presolve.substitution import charge_row, is_implied_free, stays_integral, substitute
from cython.cimports.pivotry_engine.presolve.undo_tape import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    Point,
    Step,
    Tape,
    mirrored,
    rest_of_row,
    status_by_sign,
)
from cython.cimports.pivotry_engine.presolve.workspace import COLUMN, ROW, Workspace
from cython.cimports.pivotry_engine.solving.numerics import inexact, magnitude

SMALLEST_PIVOT_RATIO = cython.declare(cython.double, 1e-4)


def reduce_singleton_column(work: Workspace, tape: Tape, column: cint) -> cint:
    at = work.column[column].first
    row, pivot = work.entry[at].line[ROW], work.entry[at].value
    equation: bint = work.row[row].lower == work.row[row].upper
    dual = work.column[column].cost / pivot
    free: bint = is_implied_free(work, column)
    # Each slack saves its whole row, so a long row full of them must not be taken apart one by one.
    slack: bint = dual == 0.0 and not work.column[column].integer and tape.entries < 4.0 * work.capacity
    unrestricted: bint = work.row[row].lower == -INFINITY and work.row[row].upper == INFINITY
    if unrestricted or not (free or slack) or not stays_integral(work, at):
        return 0
    if fabs(pivot) < SMALLEST_PIVOT_RATIO * work.largest(ROW, row):
        return 0
    if free and equation:
        return substitute(work, tape, at, BASIC)
    if free and dual > 0.0 and work.row[row].lower > -INFINITY:
        return substitute(work, tape, at, AT_LOWER)
    if free and dual < 0.0 and work.row[row].upper < INFINITY:
        return substitute(work, tape, at, AT_UPPER)
    return remove_slack(work, tape, at) if slack else 0


def remove_slack(work: Workspace, tape: Tape, at: cint) -> cint:
    row, column = work.entry[at].line[ROW], work.entry[at].line[COLUMN]
    step = tape.record(work, undo, row, column)
    tape.save(work, ROW)
    if step.cost != 0.0:
        charge_row(work, at)
    first, second = step.pivot * step.lower, step.pivot * step.upper
    if inexact(first) or inexact(second) or inexact(step.row_lower) or inexact(step.row_upper):
        work.add_doubt(
            row, magnitude(min(first, second), max(first, second)) + magnitude(step.row_lower, step.row_upper)
        )
    work.row[row].lower -= max(first, second)
    work.row[row].upper -= min(first, second)
    work.remove(COLUMN, column)
    return 0


def undo(step: cython.pointer[Step], point: cython.pointer[Point]) -> None:
    row, column, rest = step.row, step.column, rest_of_row(step, point)
    at_row_lower, at_row_upper = (step.row_lower - rest) / step.pivot, (step.row_upper - rest) / step.pivot
    least, most = min(at_row_lower, at_row_upper), max(at_row_lower, at_row_upper)
    equation: bint = step.row_lower == step.row_upper
    point.reduced_cost[column] = -step.pivot * point.dual[row]
    point.dual[row] += point.cost_weight * step.cost / step.pivot
    if point.has_basis and point.row_status[row] != BASIC:
        side = mirrored(point.row_status[row], step.pivot > 0.0)
        point.value[column], point.column_status[column] = step.lower if side == AT_LOWER else step.upper, side
    elif not equation and step.lower > -INFINITY and step.lower >= least:
        point.value[column], point.column_status[column] = step.lower, AT_LOWER
    elif not equation and step.upper < INFINITY and step.upper <= most:
        point.value[column], point.column_status[column] = step.upper, AT_UPPER
    else:
        side = AT_LOWER if least > -INFINITY else AT_UPPER
        point.value[column], point.column_status[column] = least if side == AT_LOWER else most, BASIC
        point.row_status[row] = mirrored(side, step.pivot < 0.0)
    if equation:
        point.row_status[row] = status_by_sign(point.dual[row])
