cimport cython

from pivotry_engine.linalg.factorizer cimport Columns
from pivotry_engine.linalg.sparse_vector cimport SparseVector
from pivotry_engine.native.memory cimport Arena


@cython.final
cdef class RowMatrix:
    cdef Arena arena
    cdef int rows
    cdef int* start
    cdef int* split
    cdef int* index
    cdef double* value

    cdef void build(self, Columns matrix, const int* slot_of) noexcept nogil
    cdef void exchange(self, Columns matrix, int entering, int leaving) noexcept nogil
    cdef void multiply(self, SparseVector weights, double* total) noexcept nogil
