"""The columns of a matrix that depend on the others, as an LU factorization finds them."""

import numpy as np
from cython import int as cint
from cython.cimports.pivotry_engine.linalg.factorizer import Columns, Factorizer
from cython.cimports.pivotry_engine.linalg.lu import LU
from cython.cimports.pivotry_engine.native.memory import doubles_of, ints_of
from scipy.sparse import csc_array

from pivotry_engine.model import Ints


def dependent_columns(matrix: csc_array, work_limit: float) -> Ints:
    """None are reported if the elimination takes more than `work_limit` operations."""
    count: cint = matrix.shape[1]
    size: cint = max(matrix.shape)
    starts = np.full(size + 1, len(matrix.data), np.int32)
    starts[: count + 1] = matrix.indptr
    indices, basic = matrix.indices.astype(np.int32), np.arange(size, dtype=np.int32)
    scratch = np.empty(matrix.nnz, np.int32)
    factorizer = Factorizer(LU(size, 1))
    columns = Columns(size, ints_of(starts), ints_of(indices), doubles_of(matrix.data))
    factorizer.attach(columns, ints_of(basic), ints_of(scratch))
    factorizer.nucleus.work_limit = work_limit
    factorizer.factorize()
    return np.flatnonzero((basic[:count] >= size) & (factorizer.nucleus.work <= work_limit)).astype(np.int32)
