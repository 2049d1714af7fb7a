cimport cython

from pivotry_engine.native.memory cimport Arena


cdef extern from *:
    # A solve drops the values that are smaller.
    const double NEGLIGIBLE "1e-14"


@cython.final
cdef class SparseVector:
    cdef Arena arena
    cdef int size, count
    cdef int* index
    cdef double* value
    cdef double density

    cdef void clear(self) noexcept nogil
    cdef void set_unit(self, int position) noexcept nogil
    cdef void find_nonzeros(self) noexcept nogil
    cdef double squared_norm(self) noexcept nogil
    cdef void copy_from(self, const int* index, const double* value, int count) noexcept nogil


cdef inline void finish_solve(SparseVector vector, int count) noexcept nogil:
    """Takes the number of nonzeros that a solve has listed, which also predicts the next solve's."""
    vector.count = count
    vector.density += 0.1 * (count / (vector.size + 1.0) - vector.density)


cdef inline void accumulate(SparseVector vector, int position, double amount) noexcept nogil:
    cdef double before = vector.value[position]
    cdef double after = before + amount
    vector.index[vector.count] = position
    vector.count += before == 0.0
    # A sum that cancels must stay nonzero, or its position would be listed twice.
    vector.value[position] = after if after != 0.0 else 1e-100
