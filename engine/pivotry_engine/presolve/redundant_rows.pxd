from pivotry_engine.presolve.workspace cimport Workspace


cdef int remove_if_redundant(Workspace work, int row) except -1 nogil
cdef double shortfall(Workspace work, int row, double sign) noexcept nogil
cdef bint is_violated(Workspace work, int row) noexcept nogil
