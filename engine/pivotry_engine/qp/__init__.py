"""Quadratic programs: their form, the test of convexity, and the active-set method."""

from pivotry_engine.qp.program import QuadraticProgram, quadratic_program
from pivotry_engine.qp.solver import solve_active_set

__all__ = ["QuadraticProgram", "quadratic_program", "solve_active_set"]
