from pivotry_engine.presolve.undo_tape cimport Point, Step, Tape
from pivotry_engine.presolve.workspace cimport Workspace


cdef int fix_column(Workspace work, Tape tape, int column, int side) except -1 nogil
cdef void undo(Step* step, Point* point) noexcept nogil
