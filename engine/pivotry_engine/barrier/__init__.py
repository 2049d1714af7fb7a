"""Interior-point methods for linear and convex quadratic programs, and the crossover to a basis."""

from pivotry_engine.barrier.crossover import cross_over
from pivotry_engine.barrier.solver import Barrier

__all__ = ["Barrier", "cross_over"]
