"""The lines around an algorithm's own log."""

from pivotry_engine.description import size_range
from pivotry_engine.model import Floats
from pivotry_engine.monitor import Monitor
from pivotry_engine.options import Options
from pivotry_engine.options.directive import BRANCH_AND_BOUND
from pivotry_engine.problem import Problem
from pivotry_engine.result import Result, Verdict
from pivotry_engine.version import __version__

_LOQO_WORDS = {
    Verdict.OPTIMAL: "OPTIMAL SOLUTION FOUND",
    Verdict.LOCALLY_OPTIMAL: "OPTIMAL SOLUTION FOUND",
    Verdict.DOUBTFUL_OPTIMUM: "SUBOPTIMAL SOLUTION FOUND",
    Verdict.ITERATION_LIMIT: "ITERATION LIMIT",
    Verdict.TIME_LIMIT: "TIME LIMIT",
    Verdict.INFEASIBLE: "PRIMAL INFEASIBLE",
    Verdict.UNBOUNDED: "DUAL INFEASIBLE",
    Verdict.UNPROVED_INFEASIBLE: "PRIMAL and/or DUAL INFEASIBLE",
    Verdict.UNPROVED_UNBOUNDED: "PRIMAL and/or DUAL INFEASIBLE",
}


def log_header(monitor: Monitor, problem: Problem, options: Options) -> None:
    model, objective = problem.model, problem.objective
    goal = (
        f"{objective.sense.name.lower()} {objective.name}".strip()
        if objective.linear.any() or objective.quadratic is not None or objective.expression is not None
        else "find a point"
    )
    monitor.log(
        f"Pivotry {__version__}: {model.name or 'model'} has {model.row_count} constraints, "
        f"{model.column_count} variables and {model.matrix.nnz} nonzeros; {goal}"
    )
    if directives := options.to_directives():
        monitor.log(f"Directives: {directives}")
    if monitor.log_level >= 2:
        monitor.log(
            f"Coefficient sizes: matrix {_span(model.matrix.data)}, objective {_span(objective.linear)}, "
            f"bounds {_span(model.column_lower, model.column_upper)}, "
            f"right-hand sides {_span(model.row_lower, model.row_upper)}"
        )


def log_summary(monitor: Monitor, result: Result, options: Options) -> None:
    for warning in result.warnings:
        monitor.log(f"Warning: {warning}")
    measures = result.check.measures.items()
    figures = ", ".join(f"{name.replace('_', ' ')} {value:.1e}" for name, value in measures if value is not None)
    if figures:
        monitor.log(f"{'Check passed' if result.check.passed else 'Measured'}: {figures}")
    if options.dialect == "loqo" and result.verdict in _LOQO_WORDS:
        monitor.log(_LOQO_WORDS[result.verdict])
    monitor.log(result.message)
    nodes = f" and {result.nodes} nodes" if result.algorithm in BRANCH_AND_BOUND else ""
    monitor.log(f"{result.iterations} iterations{nodes} ({result.algorithm}) in {result.seconds['solve']:.3f} s")
    if options.timing in (1, 3):
        monitor.log("Seconds: read {read:.3f}, solve {solve:.3f}".format_map(result.seconds), 0)


def _span(*arrays: Floats) -> str:
    span = size_range(*arrays)
    return f"{span[0]:.0e} to {span[1]:.0e}" if span else "none"
