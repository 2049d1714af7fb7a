cimport cython

from pivotry_engine.linalg.sparse_vector cimport SparseVector
from pivotry_engine.native.memory cimport Arena
from pivotry_engine.simplex.pivot_row cimport PivotRow
from pivotry_engine.simplex.pricing cimport Pricing
from pivotry_engine.simplex.state cimport State


@cython.final
cdef class DualDevex:
    cdef Arena arena
    cdef State state
    cdef Pricing pricing
    cdef signed char* in_reference
    cdef int overrated

    cdef void reset(self) noexcept nogil
    cdef void update(self, int slot, SparseVector column, PivotRow row) noexcept nogil
