"""An equation that is a combination of others, right-hand side included. It stays basic, with a dual of zero."""

import numpy as np
from cython import int as cint
from cython.cimports.libc.math import fabs
from cython.cimports.pivotry_engine.native.memory import Arena, doubles_of, ints_of
from scipy.sparse import csc_array

from pivotry_engine.linalg.compressed import arrays_of, submatrix
from pivotry_engine.linalg.rank import dependent_columns
from pivotry_engine.model import Floats, Ints
from pivotry_engine.solving.linear_program import LinearProgram

WORK_PER_ENTRY = 300


def dependent_equations(program: LinearProgram) -> Ints:
    rows, columns = _suspects(program)
    if len(rows) < 3:
        return rows[:0]
    matrix = _as_columns(submatrix(program.matrix, rows, columns), program.row_lower[rows])
    return rows[dependent_columns(matrix, WORK_PER_ENTRY * len(matrix.data))]


def _suspects(program: LinearProgram) -> tuple[Ints, Ints]:
    """An equation with a column to itself is independent, and most are found so. Also the columns of the others."""
    starts, indices, _ = arrays_of(program.matrix)
    suspects = (program.row_lower == program.row_upper).astype(np.int32)
    counts = np.zeros(len(starts) - 1, np.int32)
    start, index, suspect, count = ints_of(starts), ints_of(indices), ints_of(suspects), ints_of(counts)
    # Clearing one equation may leave another alone in a column, so the second pass goes the other way.
    columns: cint = len(counts)
    for step in range(2 * columns):
        column: cint = step if step < columns else 2 * columns - 1 - step
        count[column] = 0
        for at in range(start[column], start[column + 1]):
            count[column] += suspect[index[at]]
        for at in range(start[column], start[column + 1] if count[column] == 1 else 0):
            suspect[index[at]] = 0
    return np.flatnonzero(suspects).astype(np.int32), np.flatnonzero(counts > 1).astype(np.int32)


def _as_columns(equations: csc_array, rights: Floats) -> csc_array:
    """The transpose, with the right-hand sides as a last row, and each equation scaled to a largest entry of 1."""
    rows: cint = equations.shape[0]
    columns: cint = equations.shape[1]
    starts, indices, entries = arrays_of(equations)
    start, index, entry, right = ints_of(starts), ints_of(indices), doubles_of(entries), doubles_of(rights)
    arena, ends = Arena(), np.zeros(rows + 1, np.int32)
    largest, filled, end = arena.doubles(rows), arena.ints(rows), ints_of(ends)
    for at in range(start[columns]):
        largest[index[at]] = max(largest[index[at]], fabs(entry[at]))
        end[index[at] + 1] += 1
    largest_right: float = 1.0
    for row in range(rows):
        largest[row] = largest[row] if largest[row] > 0.0 else 1.0
        largest_right = max(largest_right, fabs(right[row]) / largest[row])
        filled[row] = end[row]
        end[row + 1] += end[row] + (right[row] != 0.0)
    places, values = np.full(end[rows], columns, np.int32), np.empty(end[rows])
    place, value = ints_of(places), doubles_of(values)
    for column in range(columns):
        for at in range(start[column], start[column + 1]):
            row = index[at]
            place[filled[row]], value[filled[row]] = column, entry[at] / largest[row]
            filled[row] += 1
    for row in range(rows):
        if right[row] != 0.0:
            value[filled[row]] = right[row] / largest[row] / largest_right
    return csc_array((values, places, ends), (columns + 1, rows))
