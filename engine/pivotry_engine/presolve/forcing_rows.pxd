from pivotry_engine.presolve.undo_tape cimport Point, Step, Tape
from pivotry_engine.presolve.workspace cimport Workspace


cdef int remove_if_forcing(Workspace work, Tape tape, int row) except -1 nogil
cdef void undo(Step* step, Point* point) noexcept nogil
