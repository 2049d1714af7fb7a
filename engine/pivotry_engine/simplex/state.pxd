cimport cython
from libc.math cimport fabs
from libc.stdint cimport uint64_t

from pivotry_engine.linalg.factorizer cimport Columns, Factorizer
from pivotry_engine.linalg.lu cimport LU
from pivotry_engine.linalg.sparse_vector cimport SparseVector
from pivotry_engine.native.memory cimport Arena
from pivotry_engine.simplex.row_matrix cimport RowMatrix


cdef enum:
    # The way in which a variable may leave its place. Basic and fixed variables stay.
    DOWN = -1
    STAY = 0
    UP = 1
    EITHER = 2

cdef enum:
    # Outcomes. STOPPED is the caller's wish; UNSETTLED asks the other algorithm to go on.
    OPTIMAL = 1
    INFEASIBLE = 2
    UNBOUNDED = 3
    STOPPED = 4
    UNSETTLED = 5
    FAILED = 6
    CUT_OFF = 7

cdef enum:
    # Edge weights, by `devexmode`.
    DANTZIG = 0
    DEVEX = 1
    EXACT = 2
    STEEPEST_EDGE = 3

cdef enum:
    # Repairs of a singular basis after which either method gives up.
    MAX_REPAIRS = 100


cdef struct Tuning:
    # See `SimplexSettings`.
    int edge_rule, most_updates
    bint sampling
    long long fast_iterations
    double primal_weight, dual_weight, weight_change


@cython.final
cdef class State:
    cdef Arena arena
    cdef object borrowed
    cdef Columns matrix
    cdef RowMatrix by_row
    cdef LU lu
    cdef Factorizer factorizer
    cdef SparseVector scratch
    cdef int rows, columns, variables
    cdef double* model_cost
    cdef double* model_lower
    cdef double* model_upper
    cdef double* cost
    cdef double* lower
    cdef double* upper
    cdef double* value
    cdef double* reduced_cost
    cdef signed char* move
    cdef int* slot_of
    cdef int* basic
    cdef double* basic_value
    cdef double* basic_lower
    cdef double* basic_upper
    cdef double* ray
    cdef double* forgiven
    cdef double primal_tolerance, dual_tolerance
    cdef Tuning tuning
    cdef bint factored, crossing_over, costs_shifted
    cdef int repairs
    cdef long long iterations, factorizations
    cdef double work
    cdef uint64_t random_state

    cdef double random(self) noexcept nogil
    cdef void place(self, int variable, bint prefer_upper) noexcept nogil
    cdef void restore_bounds(self) noexcept nogil
    cdef void restore_costs(self) noexcept nogil
    cdef int factorize(self) except -1 nogil
    cdef bint factors_are_worn(self) noexcept nogil
    cdef void distrust_factors(self) noexcept nogil
    cdef void add_column(self, SparseVector target, int variable, double multiple) noexcept nogil
    cdef void solve_column(self, SparseVector target, int variable) noexcept nogil
    cdef void compute_values(self) noexcept nogil
    cdef void refine_values(self) noexcept nogil
    cdef void compute_reduced_costs(self) noexcept nogil
    cdef int exchange(self, int slot, int entering, SparseVector column, double step, bint to_upper) except -1 nogil
    cdef double objective(self) noexcept nogil
    cdef double worst_primal_violation(self) noexcept nogil
    cdef double worst_dual_violation(self) noexcept nogil


cdef inline double primal_violation(State state, int slot) noexcept nogil:
    """Negative inside the bounds."""
    cdef double value = state.basic_value[slot]
    return max(state.basic_lower[slot] - value, value - state.basic_upper[slot])


cdef inline double dual_violation(State state, int variable) noexcept nogil:
    """The rate at which moving the variable lowers the cost."""
    cdef double reduced_cost = state.reduced_cost[variable]
    return fabs(reduced_cost) if state.move[variable] == EITHER else -state.move[variable] * reduced_cost


cdef inline double priced(State state, int variable, const double* by_row) noexcept nogil:
    """The variable's column times a dense vector."""
    if variable >= state.columns:
        return by_row[variable - state.columns]
    cdef double total = 0.0
    cdef int at
    for at in range(state.matrix.start[variable], state.matrix.start[variable + 1]):
        total += state.matrix.value[at] * by_row[state.matrix.index[at]]
    return total


cdef inline bint pivots_disagree(double by_row, double by_column) noexcept nogil:
    return not fabs(by_row - by_column) <= 1e-7 * min(fabs(by_row), fabs(by_column))


cdef inline uint64_t next_random_state(uint64_t state) noexcept nogil:
    """Knuth's MMIX congruence."""
    return state * 6364136223846793005ULL + 1442695040888963407ULL
