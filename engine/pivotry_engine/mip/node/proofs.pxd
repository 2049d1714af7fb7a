cimport cython

from pivotry_engine.mip.node.domain cimport Domain
from pivotry_engine.native.memory cimport Arena
from pivotry_engine.simplex.core cimport SimplexCore
from pivotry_engine.simplex.state cimport State


@cython.final
cdef class Prover:
    cdef Arena arena
    cdef SimplexCore core
    cdef State state
    cdef Domain domain
    cdef double* weight
    cdef double* slope
    cdef double* unscale
    cdef double loss, worst_slope, largest_weight

    cdef double bound(self) except? -1 nogil
    cdef int refutes(self) except -1 nogil
    cdef double least(self, const double* multipliers, bint has_costs) noexcept nogil
