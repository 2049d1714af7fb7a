"""A model in another format."""

from dataclasses import replace

from pivotry_engine.errors import OptionError
from pivotry_engine.formats.json_writer import write_json
from pivotry_engine.formats.lp import write_lp
from pivotry_engine.formats.mps.writer import write_mps
from pivotry_engine.model import Model
from pivotry_engine.options import Options
from pivotry_engine.posing.problem import as_options, pose

FORMATS = ("mps", "lp", "json")


def write_model(model: Model, format: str, options: str | Options | None = None) -> str:
    """As the directives pose it: with one objective, and with piecewise-linear terms as rows. Raises OptionError."""
    if format not in FORMATS:
        raise OptionError(f"the format must be one of {', '.join(FORMATS)}, not {format!r}")
    problem = pose(model, options := as_options(options, model))
    posed = problem.model
    if problem.objective.expression is not None or posed.row_expressions:
        raise OptionError("a model with nonlinear expressions cannot be converted")
    if problem.semicontinuous_bounds:
        posed = replace(
            posed, column_lower=problem.semicontinuous_bounds[0], column_upper=problem.semicontinuous_bounds[1]
        )
    if format == "mps":
        return write_mps(posed, problem.objective, options.mpsout or 1)
    return (write_lp if format == "lp" else write_json)(posed, problem.objective)
