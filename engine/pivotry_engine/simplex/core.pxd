cimport cython

from pivotry_engine.simplex.dual cimport DualSimplex
from pivotry_engine.simplex.pivot_row cimport PivotRow
from pivotry_engine.simplex.primal cimport PrimalSimplex
from pivotry_engine.simplex.state cimport State
from pivotry_engine.simplex.watch cimport Watch


@cython.final
cdef class SimplexCore:
    cdef State state
    cdef Watch watch
    cdef PivotRow row
    cdef DualSimplex dual
    cdef PrimalSimplex primal
    cdef object scale_array
    cdef double* scale
    cdef double cost_scale
    cdef bint solved_before, has_superbasics
    cdef readonly bint began_with_dual

    cdef int load(self) except -1 nogil
    cdef bint is_warm(self) noexcept nogil
    cdef bint prefers_dual(self, double primal_tolerance) noexcept nogil
    cdef int optimize(self, int method, double primal_tolerance, double dual_tolerance) except -1 nogil
    cdef int meet_unscaled_tolerances(self, double primal, double dual, double working_dual) except -1 nogil
    cdef int alternate(self, bint use_dual, bint perturb) except -1 nogil
    cdef bint tighten_for_unscaled(self, double primal_tolerance, double dual_tolerance) noexcept nogil
