cimport cython

from pivotry_engine.mip.shared.structure cimport Structure
from pivotry_engine.native.memory cimport Arena


cdef struct Change:
    # A column's upper bound, or else its lower, and a value for it.
    int column
    bint upper
    double value


cdef struct Sum:
    # The range of a row's sum, less its unknown terms; and the most that one column can move it.
    # `gross` is the size of its terms when it was last counted afresh, and `turnover` what has passed through since.
    double least, most, reach, gross, turnover
    int least_unknown, most_unknown


@cython.final
cdef class Domain:
    cdef Arena arena
    cdef Structure model
    cdef double* lower
    cdef double* upper
    cdef Sum* sum
    cdef Change* trail
    cdef int depth, capacity
    cdef int* queue
    cdef signed char* is_queued
    cdef int queue_first, queue_length
    cdef int* changed
    cdef signed char* is_changed
    cdef int changed_count
    cdef bint infeasible
    cdef double work
    cdef object known

    cdef int tighten(self, int column, bint upper, double value) except -1 nogil
    cdef int deduce(self, int column, bint upper, double value, double beyond, const char* step) except -1 nogil
    cdef int holds_known(self) except -1 nogil
    cdef int audit(self, double bound, const char* step) except -1 nogil
    cdef void assign(self, int column, bint upper, double value, bint wake) noexcept nogil
    cdef void wake(self, int row) noexcept nogil
    cdef void recount(self, int row) noexcept nogil
    cdef double room_in(self, int row, double sign, bint least) noexcept nogil
    cdef int propagate(self) except -1 nogil
    cdef int propagate_side(self, int row, double sign) except -1 nogil
    cdef void backtrack(self, int depth) noexcept nogil
    cdef void forget_changes(self) noexcept nogil


cdef inline bint is_binary(Domain domain, int column) noexcept nogil:
    return domain.model.integer[column] and domain.upper[column] - domain.lower[column] == 1.0
