cimport cython

from pivotry_engine.native.memory cimport Arena
from pivotry_engine.native.opcodes cimport Graph


@cython.final
cdef class Tape:
    cdef readonly bint is_singular
    cdef Arena arena
    cdef object borrowed, functions
    cdef Graph graph
    cdef int columns
    cdef double* value
    cdef double* slope
    cdef double* second
    cdef int* second_start
    cdef Py_ssize_t* pattern_start
    cdef int* pattern
    cdef double* gradient
    cdef int* target
    cdef int* hessian_place
    cdef double* adjoint
    cdef readonly object hessian_rows, hessian_columns

    cdef int find_patterns(self) except -1
    cdef Py_ssize_t sweep_pairs(self, long long* keys, double* hessian) noexcept nogil
