cimport cython

from pivotry_engine.mip.branching.reliability cimport Branching
from pivotry_engine.mip.branching.candidates cimport Candidates
from pivotry_engine.mip.heuristics.diving cimport Diver
from pivotry_engine.mip.node.domain cimport Change, Domain
from pivotry_engine.mip.node.incumbent cimport Incumbent
from pivotry_engine.mip.tree.open_nodes cimport NodeHeap, Origin
from pivotry_engine.mip.node.relaxation cimport Relaxation
from pivotry_engine.mip.shared.structure cimport Structure
from pivotry_engine.mip.symmetry.orbits cimport Orbits
from pivotry_engine.native.memory cimport Arena


cdef enum:
    # What became of a node.
    CLOSED = 0
    TIGHTENED = 1
    BRANCHED = 2
    HALTED = 3


cdef struct Policy:
    # See `Settings`.
    double per_violation, degradation_scale, target, least_improvement, dive_share
    bint supernodes, only_satisfied
    int least_fixed, supernode_branches


@cython.final
cdef class Search:
    cdef Arena arena
    cdef Structure model
    cdef Domain domain
    cdef Relaxation relaxation
    cdef Candidates candidates
    cdef Branching branching
    cdef Diver diver
    cdef Orbits orbits
    cdef Incumbent incumbent
    cdef readonly NodeHeap heap
    cdef Policy policy
    cdef Change* path
    cdef int* trail_depth
    cdef int length, capacity, plunged
    cdef Origin origin
    cdef double bound, key
    cdef readonly bint has_node, halted, is_unbounded
    cdef readonly long long nodes

    cdef double spent(self) noexcept nogil
    cdef int decide(self, Change decision) except -1 nogil
    cdef void retreat(self, int length) noexcept nogil
    cdef int load(self) except -1 nogil
    cdef int shelve(self) except -1 nogil
    cdef int process(self) except -1 nogil
    cdef int evaluate(self) except -1 nogil
    cdef int choose_and_branch(self) except -1 nogil
    cdef int close(self) noexcept nogil
    cdef int split_blindly(self) except -1 nogil
    cdef int preprocess(self, double before) except -1 nogil
    cdef int fix_by_reduced_costs(self) except -1 nogil
    cdef void gather_along_ray(self) noexcept nogil
    cdef int take_solution(self) except -1 nogil
    cdef int branch(self) except -1 nogil
    cdef int enter(self, bint up) except -1 nogil
    cdef double key_of(self, double bound, double degradation) noexcept nogil
