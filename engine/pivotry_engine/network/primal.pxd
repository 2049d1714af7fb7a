cimport cython

from pivotry_engine.network.arcs cimport Arcs
from pivotry_engine.network.tree cimport Tree


@cython.final
cdef class PrimalNetworkSimplex:
    cdef Arcs arcs
    cdef Tree tree
    cdef int block, next_arc
    cdef double tolerance
    cdef bint closed
    cdef readonly int unblocked_arc
    cdef readonly long long iterations

    cdef int choose_entering(self) noexcept nogil
    cdef bint pivot(self, int entering) noexcept nogil
