from pivotry_engine.simplex.state cimport State


cdef void perturb_costs(State state, double strength) noexcept nogil
cdef void force_dual_feasibility(State state) noexcept nogil
cdef double worst_unboxed_violation(State state) noexcept nogil
cdef void set_phase_one_bounds(State state, double weight) noexcept nogil
cdef void place_by_reduced_cost(State state) noexcept nogil
