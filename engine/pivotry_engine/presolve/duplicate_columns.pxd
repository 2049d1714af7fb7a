from pivotry_engine.presolve.undo_tape cimport Point, Step, Tape
from pivotry_engine.presolve.workspace cimport Workspace


cdef bint can_merge(Workspace work, int column, int other, double ratio) noexcept nogil
cdef int merge(Workspace work, Tape tape, int column, int other, double ratio) except -1 nogil
cdef int fix_if_dominated(Workspace work, Tape tape, int column, int other, double ratio) except -1 nogil
cdef void undo(Step* step, Point* point) noexcept nogil
