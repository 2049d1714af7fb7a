"""Successive linear programming, with the controls of Xpress SLP. docs/nonlinear.md has the choices made."""

from pivotry_engine.nonlinear.slp.solver import STEP_BOUND_SUFFIX, solve_slp

__all__ = ["STEP_BOUND_SUFFIX", "solve_slp"]
