cimport cython

from pivotry_engine.mip.branching.candidates cimport Candidates
from pivotry_engine.mip.branching.history cimport History
from pivotry_engine.mip.branching.reliability cimport Branching
from pivotry_engine.mip.heuristics.diving cimport Diver
from pivotry_engine.mip.node.domain cimport Domain
from pivotry_engine.mip.node.incumbent cimport Incumbent
from pivotry_engine.mip.node.relaxation cimport Relaxation
from pivotry_engine.mip.node.searcher cimport Searcher
from pivotry_engine.mip.shared.structure cimport Structure
from pivotry_engine.mip.symmetry.orbits cimport Orbits
from pivotry_engine.mip.tree.idle_parts cimport IdleParts
from pivotry_engine.mip.tree.open_nodes cimport Node, NodeHeap, Origin
from pivotry_engine.mip.tree.path cimport Path


cdef enum:
    # What became of a node.
    CLOSED = 0
    TIGHTENED = 1
    BRANCHED = 2
    HALTED = 3


cdef struct Policy:
    # See `Settings`.
    double per_violation, degradation_scale, target, least_improvement
    bint supernodes, only_satisfied
    int least_fixed, supernode_branches


@cython.final
cdef class Search:
    cdef Searcher searcher
    cdef Structure model
    cdef Domain domain
    cdef Relaxation relaxation
    cdef Candidates candidates
    cdef Branching branching
    cdef History history
    cdef Diver diver
    cdef readonly Orbits orbits
    cdef Incumbent incumbent
    cdef Path path
    cdef readonly NodeHeap heap
    cdef readonly IdleParts idle_parts
    cdef Policy policy
    cdef object separate, seek_solution, has_listed
    cdef double cuts_due, heuristics_due
    cdef int plunged, backtracks, tangent_rounds
    cdef Origin origin
    cdef double bound, key, finest_depth
    cdef bint has_had_cuts, has_had_heuristics, has_probed_satisfied
    cdef readonly bint has_node, halted, is_unbounded
    cdef readonly long long nodes

    cdef int load(self) except -1 nogil
    cdef Node* next_node(self) except NULL nogil
    cdef bint may_plunge(self, double bound) noexcept nogil
    cdef Node* store(self) except NULL nogil
    cdef int process(self) except -1 nogil
    cdef int fix_by_orbits(self) except -1 nogil
    cdef int close(self) except -1 nogil
    cdef int evaluate(self) except -1 nogil
    cdef int add_tangents(self) except -1 nogil
    cdef void observe_origin(self, int outcome) noexcept nogil
    cdef int call_for_help(self) except -1 nogil
    cdef int choose_and_branch(self) except -1 nogil
    cdef int preprocess(self, double before) except -1 nogil
    cdef int fix_by_reduced_costs(self) except -1 nogil
    cdef void gather_along_ray(self) noexcept nogil
    cdef int take_solution(self) except -1 nogil
    cdef int approach_curves(self) except -1 nogil
    cdef int split_for_pool(self) except -1 nogil
    cdef int split_blindly(self) except -1 nogil
    cdef int branch(self) except -1 nogil
    cdef int enter(self, bint up, bint is_forced) except -1 nogil
    cdef double key_of(self, double bound, double degradation) noexcept nogil
