"""Quadratic programs: their form, the test of convexity, the active-set method, and the way through."""

from pivotry_engine.qp.program import QuadraticProgram, quadratic_program
from pivotry_engine.qp.route import solve_quadratic

__all__ = ["QuadraticProgram", "quadratic_program", "solve_quadratic"]
