cimport cython

from pivotry_engine.mip.domain cimport Domain
from pivotry_engine.mip.snapshot cimport Snapshot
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
    cdef object outside
    cdef double* x
    cdef double* weight_of
    cdef double objective, offset
    cdef bint is_current, is_external
    cdef long long iteration_limit

    cdef int solve(self, double cutoff, long long most_iterations) except -1 nogil
    cdef int take_bounds(self) except -1 nogil
    cdef int settle(self, int outcome, double cutoff) except -1 nogil
    cdef double dual_bound(self) noexcept nogil
    cdef bint ray_proves_infeasible(self) noexcept nogil
    cdef int ask_outside(self) except -1
    cdef void read_point(self) noexcept nogil
    cdef double reduced_cost(self, int column) noexcept nogil
    cdef int save(self) except -1 nogil
    cdef int restore(self) except -1 nogil
    cdef void pack_basis(self, unsigned char* packed) noexcept nogil
    cdef int unpack_basis(self, const unsigned char* packed) except -1 nogil
