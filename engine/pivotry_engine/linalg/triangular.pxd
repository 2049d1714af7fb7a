cimport cython
from libc.stdint cimport uint64_t

from pivotry_engine.linalg.line_pool cimport LinePool
from pivotry_engine.linalg.sparse_vector cimport SparseVector
from pivotry_engine.native.memory cimport Arena


@cython.final
cdef class Sweep:
    cdef Arena arena
    cdef double* value
    cdef uint64_t* touched
    cdef bint dense

    cdef void load(self, SparseVector source, const int* position_of) noexcept nogil
    cdef void ascend(self, LinePool lines, const double* diagonal, int first, int end) noexcept nogil
    cdef void descend_into(
        self, SparseVector target, const int* item_at, LinePool lines, const double* diagonal, int trivial, int end
    ) noexcept nogil
    cdef int pack(self, int* index, double* value, int end) noexcept nogil
