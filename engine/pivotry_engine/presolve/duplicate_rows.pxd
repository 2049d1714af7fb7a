from pivotry_engine.presolve.tape cimport Point, Step


cdef void undo(Step* step, Point* point) noexcept nogil
