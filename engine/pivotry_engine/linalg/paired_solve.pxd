cimport cython

from pivotry_engine.linalg.lu cimport LU
from pivotry_engine.linalg.sparse_vector cimport SparseVector
from pivotry_engine.native.memory cimport Arena
from pivotry_engine.native.pairs cimport Pair, subtract_scaled


@cython.final
cdef class PairedSolve:
    cdef Arena arena
    cdef LU lu
    cdef Pair* pair

    cdef void solve(self, SparseVector column, SparseVector other, double* other_result) noexcept nogil
    cdef void load(self, SparseVector column, SparseVector other) noexcept nogil
    cdef void apply_l(self) noexcept nogil
    cdef void apply_etas(self) noexcept nogil
    cdef void keep_spike(self) noexcept nogil
    cdef void apply_u(self, SparseVector column, double* other_result) noexcept nogil


cdef inline void subtract_line(Pair* pair, const int* index, const double* entry, int length, Pair x) noexcept nogil:
    cdef int at
    for at in range(length):
        subtract_scaled(pair + index[at], x, entry[at])
