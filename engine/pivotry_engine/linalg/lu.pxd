cimport cython

from pivotry_engine.linalg.line_pool cimport LinePool
from pivotry_engine.linalg.sparse_vector cimport SparseVector
from pivotry_engine.linalg.triangular cimport Sweep
from pivotry_engine.native.memory cimport Arena


@cython.final
cdef class LU:
    cdef Arena arena
    cdef Sweep sweep
    cdef LinePool l_columns, l_rows, u_columns, u_rows, etas
    cdef int size, updates, max_updates
    cdef int unit_count, first_l_column
    cdef double* diagonal
    cdef int* position_of_row
    cdef int* row_at
    cdef int* position_of_slot
    cdef int* slot_at
    cdef int* retired
    cdef int spike_count, partial_row_count
    cdef int* spike_index
    cdef double* spike_value
    cdef int* partial_row_index
    cdef double* partial_row_value
    cdef double update_work

    cdef void solve(self, SparseVector vector, bint entering) noexcept nogil
    cdef void solve_transposed(self, SparseVector vector, bint leaving) noexcept nogil
    cdef int update(self, int slot, SparseVector column) except -1 nogil
