cimport cython

from pivotry_engine.ldl.factor cimport Factor
from pivotry_engine.native.memory cimport Arena


@cython.final
cdef class SymmetricSystem:
    cdef Arena arena
    cdef readonly Factor factor
    cdef readonly object entries, diagonal, regularisation, allowance
    cdef object borrowed
    cdef int size
    cdef int* start
    cdef int* index
    cdef double* entry
    cdef double* on_diagonal
    cdef double* shift
    cdef double* allowed
    cdef double* residual
    cdef double* directions
    cdef double* images
    cdef public int most_refinements
    cdef readonly double error, first_error, rounding_error, negative_shift_error, positive_shift_error

    cdef void multiply(self, const double* diagonal, const double* vector, double* product) noexcept nogil
    cdef void solve_roughly(self, const double* right, double* solution) noexcept nogil
    cdef bint refine(self, const double* right, double* solution) noexcept nogil
    cdef void apportion_error(self, const double* solution) noexcept nogil
    cdef double worst_residual(self) noexcept nogil
