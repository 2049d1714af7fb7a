"""Branch-and-cut, for programs with integers, special ordered sets and semicontinuous variables."""

from pivotry_engine.mip.route import solve_discrete

__all__ = ["solve_discrete"]
