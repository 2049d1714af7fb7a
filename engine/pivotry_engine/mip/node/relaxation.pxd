cimport cython

from pivotry_engine.mip.node.domain cimport Domain
from pivotry_engine.mip.node.proofs cimport Prover
from pivotry_engine.mip.node.snapshot cimport Snapshot
from pivotry_engine.native.memory cimport Arena
from pivotry_engine.simplex.core cimport SimplexCore
from pivotry_engine.simplex.state cimport State


@cython.final
cdef class Relaxation:
    cdef Arena arena
    cdef SimplexCore core
    cdef State state
    cdef Domain domain
    cdef Snapshot snapshot
    cdef Prover prover
    cdef object outside
    cdef double* x
    cdef double* weight_of
    cdef double objective, bound, offset, unit, primal_tolerance, dual_tolerance
    cdef readonly double discarded
    cdef bint is_current, is_external, may_be_unbounded
    cdef long long iteration_limit

    cdef int solve(self, double cutoff, long long most_iterations, bint proving) except -1 nogil
    cdef int take_bounds(self) except -1 nogil
    cdef int settle(self, int outcome, double cutoff, bint proving) except -1 nogil
    cdef int solve_afresh(self, bint use_dual) except -1 nogil
    cdef int prove_optimum(self, double cutoff) except -1 nogil
    cdef bint tighten_tolerance(self) noexcept nogil
    cdef void discard(self, double bound) noexcept nogil
    cdef int ask_outside(self) except -1
    cdef void read_point(self) noexcept nogil
    cdef int save(self) except -1 nogil
    cdef int restore(self) except -1 nogil
    cdef void pack_basis(self, unsigned char* packed) noexcept nogil
    cdef int unpack_basis(self, const unsigned char* packed) except -1 nogil
