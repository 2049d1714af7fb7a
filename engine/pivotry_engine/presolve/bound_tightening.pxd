from pivotry_engine.presolve.undo_tape cimport Point, Step, Tape
from pivotry_engine.presolve.workspace cimport Workspace


cdef int tighten(Workspace work, Tape tape, int at, double lower, double upper, double error, double unit) except -1 nogil
cdef void undo(Step* step, Point* point) noexcept nogil
