from pivotry_engine.presolve.undo_tape cimport Point, Step, Tape
from pivotry_engine.presolve.workspace cimport Workspace


cdef bint is_implied_free(Workspace work, int column) noexcept nogil
cdef bint stays_integral(Workspace work, int at) noexcept nogil
cdef int fill_in(Workspace work, int pivot) noexcept nogil
cdef int choose_pivot(Workspace work, int column) noexcept nogil
cdef int charge_row(Workspace work, int at) except -1 nogil
cdef int substitute(Workspace work, Tape tape, int at, int side) except -1 nogil
cdef void undo(Step* step, Point* point) noexcept nogil
cdef int shortest_equation(Workspace work, int column, int longer_than) noexcept nogil
cdef bint is_stable(Workspace work, int at) noexcept nogil
