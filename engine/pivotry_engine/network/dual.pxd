cimport cython

from pivotry_engine.native.memory cimport Arena
from pivotry_engine.network.arcs cimport Arcs
from pivotry_engine.network.tree cimport Tree


@cython.final
cdef class DualNetworkSimplex:
    cdef Arena arena
    cdef Arcs arcs
    cdef Tree tree
    cdef int* start
    cdef int* incident
    cdef long long* seen_at
    cdef double* true_cost
    cdef double tolerance
    cdef int block, next_node
    cdef readonly int stuck_node
    cdef readonly bint stuck_with_excess
    cdef readonly long long iterations

    cdef int choose_leaving(self) noexcept nogil
    cdef int choose_entering(self, int top, bint outward) noexcept nogil
