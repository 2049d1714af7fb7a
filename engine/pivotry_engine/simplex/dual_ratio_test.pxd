cimport cython

from pivotry_engine.native.memory cimport Arena
from pivotry_engine.simplex.pivot_row cimport PivotRow
from pivotry_engine.simplex.state cimport State


@cython.final
cdef class DualRatioTest:
    cdef Arena arena
    cdef State state
    cdef PivotRow row
    cdef int count, flip_count
    cdef int* entry
    cdef double* size
    cdef double* slack
    cdef int* group_end
    cdef double* reach
    cdef double pivot

    cdef int choose(self, double excess) noexcept nogil
    cdef double gather(self, double sign) noexcept nogil
    cdef double take(self, int first, int* end, double step, double* next_step) noexcept nogil
    cdef int group_in_order(self, int groups, double slope) noexcept nogil
    cdef void sift(self, int first, int place, int count) noexcept nogil
    cdef int largest_in(self, int first, int end) noexcept nogil


cdef inline void swap(DualRatioTest test, int first, int second) noexcept nogil:
    test.entry[first], test.entry[second] = test.entry[second], test.entry[first]
    test.size[first], test.size[second] = test.size[second], test.size[first]
    test.slack[first], test.slack[second] = test.slack[second], test.slack[first]
