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
    cdef double pivot

    cdef int choose(self, double excess) noexcept nogil
    cdef double gather(self, double sign) noexcept nogil
    cdef double take(self, int first, int* end, double step, double* next_step) noexcept nogil
    cdef int largest_in(self, int first, int end) noexcept nogil
