"""An equation that is a combination of others, right-hand side included. It stays basic, with a dual of zero."""

import numpy as np
from scipy.sparse import csc_array, vstack

from pivotry_engine.linalg.rank import dependent_columns
from pivotry_engine.linear_program import LinearProgram
from pivotry_engine.model import Ints

WORK_PER_ENTRY = 300


def dependent_equations(program: LinearProgram) -> Ints:
    rows = np.flatnonzero(program.row_lower == program.row_upper).astype(np.int32)
    equations = program.matrix.tocsr()[rows]
    # An equation with a column to itself is independent, and most are found so.
    shared = np.bincount(equations.indices, minlength=equations.shape[1])[equations.indices] > 1
    lengths = np.diff(equations.indptr)
    suspect = (np.bincount(np.repeat(np.arange(len(rows)), lengths), ~shared, len(rows)) == 0) & (lengths > 0)
    rows, equations = rows[suspect], equations[suspect]
    if len(rows) < 3:
        return rows[:0]
    largest = np.maximum.reduceat(np.abs(equations.data), equations.indptr[:-1])
    equations.data /= np.repeat(largest, lengths[suspect])
    right = program.row_lower[rows] / largest
    matrix = csc_array(vstack([equations.T, csc_array([right / max(1.0, np.abs(right).max())])]))
    return rows[dependent_columns(matrix, WORK_PER_ENTRY * matrix.nnz)]
