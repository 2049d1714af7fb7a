cimport cython

from pivotry_engine.linalg.sparse_vector cimport SparseVector
from pivotry_engine.native.memory cimport Arena
from pivotry_engine.simplex.state cimport State


@cython.final
cdef class PrimalRatioTest:
    cdef Arena arena
    cdef State state
    cdef SparseVector column
    cdef int* blocker
    cdef double* room
    cdef int* crosser
    cdef double* crossing
    cdef double* slope_change
    cdef double step
    cdef bint to_upper

    cdef int choose(self, double direction, double slope, bint phase_one) noexcept nogil
    cdef int choose_crossing(self, int count, double longest, double slope, double blocking_pivot) noexcept nogil
