cimport cython

from pivotry_engine.linalg.sparse_vector cimport SparseVector
from pivotry_engine.native.memory cimport Arena
from pivotry_engine.simplex.state cimport State


@cython.final
cdef class PivotRow:
    cdef Arena arena
    cdef State state
    cdef SparseVector multipliers
    cdef int count
    cdef int* variable
    cdef double* value
    cdef double* total

    cdef void solve(self, int slot) noexcept nogil
    cdef void price(self, SparseVector multipliers) noexcept nogil
