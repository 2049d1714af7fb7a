"""A triangular starting basis, in which columns take the place of the logicals of equations and of violated rows.

A column may have no entry in a row that is taken, so its value is final, and its effect on feasibility is known.
"""

import cython
import numpy as np
from cython import bint
from cython import int as cint
from cython.cimports.libc.math import fabs
from cython.cimports.pivotry_engine.native.memory import doubles_of, flags_of, ints_of

from pivotry_engine.linalg.compressed import arrays_of
from pivotry_engine.presolve.trivial_programs import slack_basis
from pivotry_engine.solving.linear_program import LinearProgram
from pivotry_engine.solving.unchecked_solution import Basis, BasisStatus

PIVOT_THRESHOLD = cython.declare(cython.double, 0.1)


@cython.cfunc
@cython.exceptval(check=False)
def _outside(value: float, lower: float, upper: float) -> float:
    return max(lower - value, value - upper, 0.0)


def crash_basis(program: LinearProgram, only_costless: bint, keep_feasibility: bint) -> Basis:
    """`only_costless` keeps the duals at zero; `keep_feasibility` lets the sum of infeasibilities only fall."""
    matrix, bounds = program.matrix, np.array([program.column_lower, program.column_upper], np.float64)
    finite, row_bounds = np.isfinite(bounds), np.array([program.row_lower, program.row_upper], np.float64)
    values, basis = slack_basis(program)
    activities = matrix @ values
    ranked = np.lexsort((np.diff(matrix.indptr), finite.sum(axis=0))).astype(np.int32)
    ranked = ranked[((bounds[0] < bounds[1]) & ((program.cost == 0) | (not only_costless)))[ranked]]
    starts, indices, entries = arrays_of(matrix)
    start, index, entry, order = ints_of(starts), ints_of(indices), doubles_of(entries), ints_of(ranked)
    lower, upper, value = doubles_of(bounds[0]), doubles_of(bounds[1]), doubles_of(values)
    row_lower, row_upper, activity = doubles_of(row_bounds[0]), doubles_of(row_bounds[1]), doubles_of(activities)
    column_status, row_status = flags_of(basis.columns), flags_of(basis.rows)
    basic: cint = BasisStatus.BASIC
    for k in range(len(ranked)):
        column = order[k]
        pivot: cint = -1
        largest: float = 0.0
        blocked: bint = False
        for at in range(start[column], start[column + 1]):
            row = index[at]
            blocked |= row_status[row] != basic
            largest = max(largest, fabs(entry[at]))
            wanted: bint = row_lower[row] == row_upper[row] or not row_lower[row] <= activity[row] <= row_upper[row]
            if wanted and (pivot < 0 or fabs(entry[at]) > fabs(entry[pivot])):
                pivot = at
        if blocked or pivot < 0 or not fabs(entry[pivot]) > PIVOT_THRESHOLD * largest:
            continue
        taken = index[pivot]
        to_upper: bint = activity[taken] > row_upper[taken]
        step = ((row_upper[taken] if to_upper else row_lower[taken]) - activity[taken]) / entry[pivot]
        growth = _outside(value[column] + step, lower[column], upper[column])
        for at in range(start[column], start[column + 1]):
            row = index[at]
            growth += _outside(activity[row] + step * entry[at], row_lower[row], row_upper[row])
            growth -= _outside(activity[row], row_lower[row], row_upper[row])
        if growth <= 0.0 or not keep_feasibility:
            for at in range(start[column], start[column + 1]):
                activity[index[at]] += step * entry[at]
            column_status[column], row_status[taken] = basic, BasisStatus.AT_UPPER if to_upper else BasisStatus.AT_LOWER
    return basis
