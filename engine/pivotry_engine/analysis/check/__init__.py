"""The independent check: every claim is verified on the original model, by code that no algorithm uses."""

from pivotry_engine.analysis.check.claims import check_solution, measure_point, objective_at
from pivotry_engine.analysis.check.nonlinear import Evaluation
from pivotry_engine.analysis.check.terms import TOLERANCE

__all__ = ["TOLERANCE", "Evaluation", "check_solution", "measure_point", "objective_at"]
