"""The independent check: every claim is verified on the original model, by code that no algorithm uses."""

from pivotry_engine.analysis.check.claims import check_solution, measure_point
from pivotry_engine.analysis.check.terms import TOLERANCE

__all__ = ["TOLERANCE", "check_solution", "measure_point"]
