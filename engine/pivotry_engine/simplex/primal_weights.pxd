cimport cython

from pivotry_engine.linalg.sparse_vector cimport SparseVector
from pivotry_engine.native.memory cimport Arena
from pivotry_engine.simplex.pivot_row cimport PivotRow
from pivotry_engine.simplex.pricing cimport Pricing
from pivotry_engine.simplex.state cimport State
from pivotry_engine.simplex.watch cimport Watch


@cython.final
cdef class PrimalWeights:
    cdef Arena arena
    cdef State state
    cdef Pricing pricing
    cdef SparseVector overlap
    cdef signed char* in_reference
    cdef int rule, overrated
    cdef double entering_weight

    cdef int reset(self, int rule, Watch watch) except -1 nogil
    cdef void measure(self, int variable, SparseVector column) noexcept nogil
    cdef void update(self, int slot, int entering, SparseVector column, PivotRow row) noexcept nogil
