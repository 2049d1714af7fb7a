from pivotry_engine.presolve.undo_tape cimport Tape
from pivotry_engine.presolve.workspace cimport Workspace


cdef int remove_doubleton(Workspace work, Tape tape, int row) except -1 nogil
