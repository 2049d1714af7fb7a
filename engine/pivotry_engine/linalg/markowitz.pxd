cimport cython

from pivotry_engine.linalg.count_buckets cimport CountBuckets
from pivotry_engine.linalg.line_pool cimport LinePool
from pivotry_engine.linalg.lu cimport LU
from pivotry_engine.native.memory cimport Arena


@cython.final
cdef class Nucleus:
    cdef Arena arena
    cdef LU lu
    cdef LinePool columns, rows, upper
    cdef CountBuckets column_buckets, row_buckets
    cdef int* active_slots
    cdef int* active_rows
    cdef int order, position, pivot_row, pivot_slot
    cdef Py_ssize_t entries
    cdef double threshold, work, work_limit, next_look
    cdef object stop_reason
    cdef double* column_max
    cdef double* multiplier
    cdef int* updated_by
    cdef double* block
    cdef Py_ssize_t block_capacity

    cdef int eliminate_all(self, int position) except -1 nogil
    cdef int is_stopped(self) except -1 nogil
    cdef int index_rows(self) except -1 nogil
    cdef double acceptable_pivot(self, int slot) noexcept nogil
    cdef bint find_pivot(self) noexcept nogil
    cdef int eliminate(self, int row, int slot) except -1 nogil
    cdef int update_column(self, int slot, double factor) except -1 nogil
    cdef int eliminate_dense(self) except -1 nogil


cdef inline void record_pivot(LU lu, int position, int row, int slot, double pivot) noexcept nogil:
    lu.position_of_row[row] = position
    lu.position_of_slot[slot] = position
    lu.row_at[position] = row
    lu.slot_at[position] = slot
    lu.diagonal[position] = pivot
    lu.l_columns.length[position] = 0
