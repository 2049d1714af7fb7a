"""Nonlinear programs: exact derivatives, the interior-point method, and successive linear programming."""

from pivotry_engine.nonlinear.route import NonlinearRoute

__all__ = ["NonlinearRoute"]
