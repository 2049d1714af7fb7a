cimport cython

from pivotry_engine.native.memory cimport Arena
from pivotry_engine.presolve.workspace cimport Workspace


cdef enum:
    # The values of `BasisStatus`.
    BASIC = 0
    AT_LOWER = 1
    AT_UPPER = 2
    FREE = 3


cdef struct Point:
    # An answer on its way back. A Farkas ray is duals for a `cost_weight` of 0.
    double* value
    double* reduced_cost
    double* dual
    signed char* column_status
    signed char* row_status
    double cost_weight
    bint has_basis
    int last_row


cdef struct Step

ctypedef void (*Undo)(Step* step, Point* point) noexcept nogil


cdef struct Step:
    # A reduction, with the data that its row and column had before it.
    Undo undo
    int row, column, other, side
    bint integer
    double pivot, cost, lower, upper, row_lower, row_upper
    # The saved entries: first the row's, then the column's, each without the pivot.
    int row_length, column_length
    int* index
    double* value


@cython.final
cdef class Tape:
    cdef Arena arena
    cdef Step* steps
    cdef readonly int count
    cdef int capacity
    cdef int* index
    cdef double* value
    cdef Py_ssize_t entries, room

    cdef Step* record(self, Workspace work, Undo undo, int row, int column) except NULL nogil
    cdef int save(self, Workspace work, int axis) except -1 nogil


cdef inline int status_by_sign(double multiplier) noexcept nogil:
    """For a nonbasic line with equal bounds, which are not the same to the steps that made them equal."""
    return AT_LOWER if multiplier >= 0.0 else AT_UPPER


cdef inline int side_of(Point* point, int status, double multiplier) noexcept nogil:
    """The bound that holds a line. Without a basis, its multiplier tells."""
    if point.has_basis:
        return status
    return BASIC if multiplier == 0.0 else status_by_sign(multiplier)


cdef inline int mirrored(int side, bint mirror) noexcept nogil:
    return AT_LOWER + AT_UPPER - side if mirror and (side == AT_LOWER or side == AT_UPPER) else side


cdef inline double rest_of_row(Step* step, Point* point) noexcept nogil:
    cdef double total = 0.0
    cdef int k
    for k in range(step.row_length):
        total += step.value[k] * point.value[step.index[k]]
    return total


cdef inline double priced_column(Step* step, Point* point) noexcept nogil:
    """The column's reduced cost, without the step's own row."""
    cdef double total = point.cost_weight * step.cost
    cdef int k
    for k in range(step.row_length, step.row_length + step.column_length):
        total -= step.value[k] * point.dual[step.index[k]]
    return total


cdef inline void raise_dual(Step* step, Point* point, double amount) noexcept nogil:
    cdef int k
    point.dual[step.row] += amount
    for k in range(step.row_length):
        point.reduced_cost[step.index[k]] -= amount * step.value[k]
