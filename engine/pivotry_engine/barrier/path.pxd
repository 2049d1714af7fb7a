cimport cython

from pivotry_engine.ldl.system cimport SymmetricSystem
from pivotry_engine.native.memory cimport Arena


cdef struct Direction:
    double* point
    double* slack
    double* multiplier
    # The change that each product of a slack and its multiplier aims at.
    double* aim
    # The longest steps that keep slacks and multipliers positive, and the bounds that set them.
    double primal_step, dual_step
    int primal_block, dual_block


@cython.final
cdef class Path:
    cdef Arena arena
    cdef SymmetricSystem system
    cdef object borrowed
    cdef readonly object points, slacks, multipliers, diagonals, linears
    cdef int nodes, columns
    cdef readonly int bounds
    cdef bint one_step
    cdef int* node
    cdef double* sign
    cdef double* bound
    cdef double* linear
    cdef double* minus_curvature
    cdef double* unit
    cdef signed char* kind
    cdef double* point
    cdef double* slack
    cdef double* multiplier
    cdef double* product
    cdef double* residual
    cdef double* slack_residual
    cdef double* weight
    cdef double* pull
    cdef double* right
    cdef double* unexplained
    cdef Direction current, trial
    cdef readonly double primal_objective, dual_objective, mu, primal_infeasibility, dual_infeasibility
    cdef readonly double primal_step, dual_step, largest_point
    cdef public double residual_share

    cdef void solve(self, Direction* direction, bint refine) noexcept nogil
    cdef void load_right(self, Direction* direction) noexcept nogil
    cdef void complete(self, Direction* direction) noexcept nogil
    cdef void limit_steps(self, Direction* direction) noexcept nogil
    cdef double mu_after(self, Direction* direction, double primal_step, double dual_step) noexcept nogil
    cdef bint correct_centrality(self, double target, bint refine) noexcept nogil
