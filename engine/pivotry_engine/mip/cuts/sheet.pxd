cimport cython

from pivotry_engine.linalg.sparse_vector cimport SparseVector
from pivotry_engine.mip.shared.structure cimport Lines
from pivotry_engine.native.memory cimport Arena


cdef enum:
    GOMORY = 0
    ROUNDING = 1
    KNAPSACK_COVER = 2
    FLOW_COVER = 3
    CLIQUE = 4
    IMPLIED_BOUND = 5
    FLOW_PATH = 6


cdef struct VariableBound:
    # The bound `slope` * x[column] + `constant`, which the point misses by `distance`. No bound if the column is -1.
    int column
    double slope, constant, distance


@cython.final
cdef class Sheet:
    cdef object borrowed
    cdef Arena arena
    cdef int columns, rows, model_rows
    cdef Lines by_row
    cdef double* lower
    cdef double* upper
    cdef double* x
    cdef signed char* integer
    cdef VariableBound* variable_bound
    cdef SparseVector cut
    cdef double* extent
    cdef double* size_in_cut
    cdef double* size_in_equation
    cdef double right, gross
    cdef list found
    cdef int longest
    cdef double work

    cdef void offer_bound(self, int column, bint upper, int other, double slope, double constant) noexcept nogil
    cdef void begin(self, double right) noexcept nogil
    cdef void add(self, int variable, double coefficient) noexcept nogil
    cdef void add_term(self, int column, double coefficient) noexcept nogil
    cdef int finish(self, int kind) except -1 nogil
    cdef bint tidy(self) noexcept nogil
    cdef bint is_noise(self, int variable, double weight) noexcept nogil
