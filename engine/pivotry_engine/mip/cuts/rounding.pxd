from pivotry_engine.mip.cuts.knapsack cimport Knapsack


cdef double efficacy(Knapsack knapsack, double divisor) noexcept nogil
cdef double best_divisor(Knapsack knapsack, double first) noexcept nogil
cdef int write_rounding(Knapsack knapsack, double divisor, int kind) except -1 nogil
