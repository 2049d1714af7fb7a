cimport cython

from pivotry_engine.native.memory cimport Arena


@cython.final
cdef class Arcs:
    cdef Arena arena
    cdef object borrowed
    cdef readonly int count, root
    cdef int columns
    cdef int* tail
    cdef int* head
    cdef double* cost
    cdef double* capacity
    cdef int* variable
    cdef signed char* direction
    cdef double* supply
    cdef double* lower
    cdef double* upper
    cdef double largest_cost
    cdef bint touches_root

    cdef void add(self, int variable, int tail, int head, double cost) noexcept nogil
    cdef void append(self, int variable, int tail, int head, double cost, int direction) noexcept nogil


cdef inline void turn(Arcs arcs, int arc) noexcept nogil:
    """Views the arc from its other bound."""
    arcs.tail[arc], arcs.head[arc] = arcs.head[arc], arcs.tail[arc]
    arcs.cost[arc] = -arcs.cost[arc]
    arcs.direction[arc] = -arcs.direction[arc]


cdef inline double resting_value(Arcs arcs, int arc) noexcept nogil:
    """The bound of the arc's variable at which the arc is empty; zero for a free variable."""
    cdef int variable = arcs.variable[arc]
    cdef double bound = arcs.lower[variable] if arcs.direction[arc] > 0 else arcs.upper[variable]
    return bound if bound - bound == 0.0 else 0.0
