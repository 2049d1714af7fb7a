cimport cython
from libc.math cimport fabs

from pivotry_engine.native.memory cimport Arena


cdef enum:
    # The two axes of the matrix.
    ROW = 0
    COLUMN = 1


cdef struct Entry:
    # A nonzero, linked into the lists of its row and its column. The arrays are indexed by axis.
    double value
    int line[2]
    int next[2]
    int previous[2]


cdef struct Line:
    # A row or a column. `kept` columns are never removed. An `altered` line's bounds are no longer its author's alone.
    # `doubt` is the rounding that presolve has left in its bounds.
    double lower, upper, cost, doubt
    int first, length
    signed char removed, queued, integer, kept, altered


cdef struct Activity:
    # The range of a row's sum over the column bounds, less the terms that are unknown: infinite, or too large to add.
    # `gross` is the size of all the inexact terms that have passed through it.
    double least, most, gross
    int least_unknown, most_unknown


cdef struct Conflict:
    # `row` misses a bound by `amount`: its lower bound if `sign` is 1, and its upper if -1. `ratio` times it is `other`.
    int row, other
    double sign, ratio, amount


@cython.final
cdef class Workspace:
    cdef Arena arena
    cdef Entry* entry
    cdef Line* row
    cdef Line* column
    cdef Line* lines[2]
    cdef Activity* activity
    cdef int* queue[2]
    cdef int queued[2]
    cdef int rows, columns, capacity, used, spare
    cdef readonly int nonzeros
    cdef double offset, tolerance, rounding
    cdef bint is_discrete
    cdef readonly object known
    cdef Conflict conflict

    cdef int insert(self, int row, int column, double value) except -1 nogil
    cdef void erase(self, int at) noexcept nogil
    cdef int find(self, int row, int column) noexcept nogil
    cdef int add(self, int row, int column, double amount) except -1 nogil
    cdef void remove(self, int axis, int line) noexcept nogil
    cdef void set_bounds(self, int column, double lower, double upper, double doubt) noexcept nogil
    cdef void shift_row(self, int row, double amount, double doubt) noexcept nogil
    cdef void add_doubt(self, int row, double size) noexcept nogil
    cdef double error_of(self, int row) noexcept nogil
    cpdef int audit(self, str rule) except -1
    cdef void account(self, int at, int sign) noexcept nogil
    cdef void recount(self, int row) noexcept nogil
    cdef void enqueue(self, int axis, int line) noexcept nogil
    cdef int dequeue(self, int axis) noexcept nogil
    cdef double implied_bound(self, int at, bint upper) noexcept nogil
    cdef double largest(self, int axis, int line) noexcept nogil
    cdef void refute(self, int row, double sign, double amount) noexcept nogil


cdef inline bint is_known(double term) noexcept nogil:
    return fabs(term) < 1e9


cdef inline double slack_for(double bound) noexcept nogil:
    """What is put down to rounding in a comparison with this bound."""
    return 1e-10 + 1e-13 * min(fabs(bound), 1e20)
