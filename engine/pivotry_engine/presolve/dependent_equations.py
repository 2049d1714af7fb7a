"""An equation that is a combination of others, right-hand side included. It stays basic, with a dual of zero."""

import numpy as np
from scipy.sparse import csc_array

from pivotry_engine.linalg.rank import dependent_columns
from pivotry_engine.linear_program import LinearProgram
from pivotry_engine.model import Ints

WORK_PER_ENTRY = 300


def dependent_equations(program: LinearProgram) -> Ints:
    matrix, count = program.matrix, len(program.row_lower)
    taken = (program.row_lower == program.row_upper)[matrix.indices]
    row, value = matrix.indices[taken], matrix.data[taken]
    column = np.repeat(np.arange(matrix.shape[1], dtype=np.int32), np.diff(matrix.indptr))[taken]
    # An equation with a column to itself is independent, and most are found so.
    suspect = np.bincount(row, minlength=count) > 0
    suspect[row[np.bincount(column)[column] == 1]] = False
    rows = np.flatnonzero(suspect).astype(np.int32)
    if len(rows) < 3:
        return rows[:0]
    taken = suspect[row]
    place, column, value = (np.cumsum(suspect, dtype=np.int32) - 1)[row[taken]], column[taken], value[taken]
    largest = np.zeros(len(rows))
    np.maximum.at(largest, place, np.abs(value))
    right = program.row_lower[rows] / largest
    sided = np.flatnonzero(right).astype(np.int32)
    entries = np.append(value / largest[place], right[sided] / max(1.0, np.abs(right).max()))
    places = np.append(column, np.full(len(sided), matrix.shape[1], np.int32)), np.append(place, sided)
    matrix = csc_array((entries, places), (matrix.shape[1] + 1, len(rows)))
    return rows[dependent_columns(matrix, WORK_PER_ENTRY * matrix.nnz)]
