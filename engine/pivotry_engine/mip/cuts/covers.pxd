cimport cython

from pivotry_engine.mip.cuts.knapsack cimport Knapsack
from pivotry_engine.native.memory cimport Arena


@cython.final
cdef class Covers:
    cdef Arena arena
    cdef Knapsack knapsack
    cdef int* member
    cdef double* key
    cdef double* running
    cdef signed char* in_cover
    cdef int size
    cdef double excess

    cdef int separate(self) except -1 nogil
    cdef bint find_cover(self) noexcept nogil
    cdef void sort(self, int count) noexcept nogil
    cdef double lift_pure(self) noexcept nogil
    cdef double lift_mixed(self) noexcept nogil
