cimport cython

from pivotry_engine.linalg.sparse_vector cimport SparseVector
from pivotry_engine.native.memory cimport Arena
from pivotry_engine.simplex.state cimport State


@cython.final
cdef class SampledPricing:
    cdef Arena arena
    cdef State state
    cdef double* dual
    cdef int first, size, misses, samples
    cdef bint active

    cdef void begin(self) noexcept nogil
    cdef void reload(self) noexcept nogil
    cdef void move_duals(self, SparseVector direction, double step) noexcept nogil
    cdef int choose(self) noexcept nogil
