cimport cython

from pivotry_engine.linalg.paired_solve cimport PairedSolve
from pivotry_engine.linalg.sparse_vector cimport SparseVector
from pivotry_engine.simplex.dual_devex cimport DualDevex
from pivotry_engine.simplex.dual_ratio_test cimport DualRatioTest
from pivotry_engine.simplex.pivot_row cimport PivotRow
from pivotry_engine.simplex.pricing cimport Pricing
from pivotry_engine.simplex.state cimport State
from pivotry_engine.simplex.watch cimport Watch


@cython.final
cdef class DualSimplex:
    cdef State state
    cdef Watch watch
    cdef Pricing pricing
    cdef DualDevex devex
    cdef PivotRow row
    cdef DualRatioTest ratio_test
    cdef PairedSolve paired
    cdef SparseVector column, flips, edge
    cdef bint fresh, cautious, quick, has_edge
    cdef double objective, cutoff
    cdef int rule, rejected, stalled

    cdef int run(self, bint perturb) except -1 nogil
    cdef int prepare_weights(self) except -1 nogil
    cdef int seek_dual_feasibility(self) except -1 nogil
    cdef int resume(self, bint is_current, double cutoff) except -1 nogil
    cdef int descend(self) except -1 nogil
    cdef int iterate(self) except -1 nogil
    cdef int refresh(self, bint factorize) except -1 nogil
    cdef void offer_all(self) noexcept nogil
    cdef int choose_leaving(self) noexcept nogil
    cdef void solve_column(self, int entering) noexcept nogil
    cdef bint pivot_is_sound(self, int slot) noexcept nogil
    cdef int pivot(self, int slot, int entering, bint to_upper) except -1 nogil
    cdef void flip_bounds(self) noexcept nogil
    cdef void update_reduced_costs(self, int slot, int entering, bint to_upper) noexcept nogil
    cdef bint is_sweep_cheaper(self, SparseVector direction) noexcept nogil
    cdef void move_rows(self, SparseVector direction, double step) noexcept nogil
    cdef void update_rows(self, int slot, double step) noexcept nogil
