cimport cython

from pivotry_engine.linalg.sparse_vector cimport SparseVector
from pivotry_engine.native.memory cimport Arena
from pivotry_engine.simplex.pivot_row cimport PivotRow
from pivotry_engine.simplex.pricing cimport Pricing
from pivotry_engine.simplex.primal_ratio_test cimport PrimalRatioTest
from pivotry_engine.simplex.primal_weights cimport PrimalWeights
from pivotry_engine.simplex.sampled_pricing cimport SampledPricing
from pivotry_engine.simplex.state cimport State
from pivotry_engine.simplex.watch cimport Watch


@cython.final
cdef class PrimalSimplex:
    cdef Arena arena
    cdef State state
    cdef Watch watch
    cdef Pricing pricing
    cdef PivotRow row
    cdef PrimalRatioTest ratio_test
    cdef SparseVector column, cost_change
    cdef PrimalWeights weights
    cdef SampledPricing sample
    cdef signed char* penalty
    cdef double weight, infeasibility
    cdef bint fresh, cautious, perturbed, phase_one, pushing
    cdef int rejected, stalled, infeasible_count, next_pushed, weight_cuts

    cdef int run(self) except -1 nogil
    cdef int iterate(self) except -1 nogil
    cdef int refresh(self, bint factorize) except -1 nogil
    cdef void offer_all(self) noexcept nogil
    cdef int penalty_of(self, int slot) noexcept nogil
    cdef void set_phase_one_costs(self) noexcept nogil
    cdef int lower_weight(self) except -1 nogil
    cdef int choose_entering(self) except -2 nogil
    cdef bint find_superbasic(self) noexcept nogil
    cdef int end_sampling(self) except -1 nogil
    cdef double direction_of(self, int entering) noexcept nogil
    cdef double span_of(self, int entering, double direction) noexcept nogil
    cdef void update_reduced_costs(self, int slot, int entering, int leaving) noexcept nogil
    cdef bint is_attractive(self, int entering) noexcept nogil
    cdef bint pivot_is_sound(self, int slot, int entering) noexcept nogil
    cdef void advance(self, double step) noexcept nogil
    cdef int pivot(self, int slot, int entering, double direction) except -1 nogil
    cdef int finish_iteration(self) except -1 nogil
    cdef void update_infeasibility_costs(self) noexcept nogil
    cdef void widen_bounds(self, int slot) noexcept nogil
    cdef void record_ray(self, int entering, double direction) noexcept nogil
