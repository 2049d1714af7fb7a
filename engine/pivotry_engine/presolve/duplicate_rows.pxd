from pivotry_engine.presolve.undo_tape cimport Point, Step


cdef void undo(Step* step, Point* point) noexcept nogil
