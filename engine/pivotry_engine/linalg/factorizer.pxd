cimport cython

from pivotry_engine.linalg.lu cimport LU
from pivotry_engine.linalg.markowitz cimport Nucleus
from pivotry_engine.native.memory cimport Arena


cdef struct Columns:
    # A matrix in compressed columns. Variable `count + i` is the unit column of row i.
    int count
    int* start
    int* index
    double* value


@cython.final
cdef class Factorizer:
    cdef Arena arena
    cdef LU lu
    cdef Nucleus nucleus
    cdef Columns matrix
    cdef int* basic
    cdef int position
    cdef int* column_count
    cdef int* row_count
    cdef int* row_start
    cdef int* row_slots
    cdef int* queue
    cdef double work

    cdef void attach(self, Columns matrix, int* basic, int* row_slots) noexcept nogil
    cdef int factorize(self) except -1 nogil
    cdef void pivot_unit_columns(self) noexcept nogil
    cdef void index_rows(self) noexcept nogil
    cdef void pivot_column_singletons(self) noexcept nogil
    cdef int pivot_row_singletons(self) except -1 nogil
    cdef int load_nucleus(self) except -1 nogil
    cdef void replace_dependent_columns(self) noexcept nogil
    cdef int assemble(self, int nucleus_start, int rank) except -1 nogil
