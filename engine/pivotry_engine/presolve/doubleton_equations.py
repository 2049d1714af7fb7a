"""In an equation of two columns, one takes over the other's bounds, which frees the other to be substituted."""

import cython
from cython import int as cint
from cython.cimports.libc.math import fabs
from cython.cimports.pivotry_engine.presolve.bound_tightening import tighten
from cython.cimports.pivotry_engine.presolve.substitution import stays_integral, substitute
from cython.cimports.pivotry_engine.presolve.undo_tape import BASIC, Tape
from cython.cimports.pivotry_engine.presolve.workspace import COLUMN, ROW, Workspace
from cython.cimports.pivotry_engine.solving.numerics import inexact, magnitude

SMALLEST_PIVOT_RATIO = cython.declare(cython.double, 1e-3)


def remove_doubleton(work: Workspace, tape: Tape, row: cint) -> cint:
    going = work.row[row].first
    staying = work.entry[going].next[ROW]
    if work.column[work.entry[going].line[COLUMN]].length > work.column[work.entry[staying].line[COLUMN]].length:
        going, staying = staying, going
    for _ in range(2):
        column, pivot, other = work.entry[going].line[COLUMN], work.entry[going].value, work.entry[staying].value
        if (
            not work.column[column].kept
            and fabs(pivot) >= SMALLEST_PIVOT_RATIO * fabs(other)
            and stays_integral(work, going)
        ):
            first = (work.row[row].lower - pivot * work.column[column].lower) / other
            second = (work.row[row].lower - pivot * work.column[column].upper) / other
            error, low, high = work.row[row].doubt, work.column[column].lower, work.column[column].upper
            if inexact(pivot * low) or inexact(pivot * high) or inexact(work.row[row].lower):
                error += work.rounding * (fabs(work.row[row].lower) + fabs(pivot) * magnitude(low, high))
            tighten(work, tape, staying, min(first, second), max(first, second), error, min(fabs(pivot), 1.0))
            return substitute(work, tape, going, BASIC) if work.conflict.row < 0 else 0
        going, staying = staying, going
    return 0
