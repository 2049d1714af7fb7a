cimport cython

from pivotry_engine.native.memory cimport Arena
from pivotry_engine.network.arcs cimport Arcs


cdef enum:
    # In place of a node's arc: artificial ones, to the root and from it.
    TO_ROOT = -1
    FROM_ROOT = -2


cdef struct Node:
    # `up` and `down` are how much more flow the arc to the parent can take, each way.
    double up, down
    int parent, arc, size, last


@cython.final
cdef class Tree:
    cdef Arena arena
    cdef Arcs arcs
    cdef int root
    cdef Node* node
    cdef int* following
    cdef int* preceding
    cdef double* potential
    cdef double to_root_cost, from_root_cost
    cdef long long work

    cdef void thread(self) noexcept nogil
    cdef void compute_potentials(self) noexcept nogil
    cdef int apex_of(self, int first, int second) noexcept nogil
    cdef void push(self, int entering, int apex, double amount) noexcept nogil
    cdef void exchange(self, int entering, double flow, int leaving, bint head_side, int apex) noexcept nogil
    cdef int reroot(self, int inner, int top) noexcept nogil
    cdef void shift_potentials(self, int top, double amount) noexcept nogil


cdef inline void link(Tree tree, int before, int after) noexcept nogil:
    tree.following[before] = after
    tree.preceding[after] = before


cdef inline double reduced_cost(Tree tree, int arc) noexcept nogil:
    return tree.arcs.cost[arc] - tree.potential[tree.arcs.tail[arc]] + tree.potential[tree.arcs.head[arc]]
