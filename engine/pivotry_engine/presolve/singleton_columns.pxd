from pivotry_engine.presolve.undo_tape cimport Point, Step, Tape
from pivotry_engine.presolve.workspace cimport Workspace


cdef int reduce_singleton_column(Workspace work, Tape tape, int column) except -1 nogil
cdef int remove_slack(Workspace work, Tape tape, int at) except -1 nogil
cdef void undo(Step* step, Point* point) noexcept nogil
