cimport cython

from pivotry_engine.linalg.sparse_vector cimport SparseVector
from pivotry_engine.simplex.core cimport SimplexCore


@cython.final
cdef class Ranging:
    cdef SimplexCore core
    cdef SparseVector column
