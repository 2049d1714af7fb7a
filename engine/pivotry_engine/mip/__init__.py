"""Branch-and-cut, for programs with integers, special ordered sets and semicontinuous variables."""

from pivotry_engine.mip.route import is_discrete, solve_discrete

__all__ = ["is_discrete", "solve_discrete"]
