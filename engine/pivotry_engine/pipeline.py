"""A solve from end to end."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from pivotry_engine.analysis.check import check_solution
from pivotry_engine.analysis.suffixes import analyse
from pivotry_engine.errors import OptionError
from pivotry_engine.formats.mps.basis import with_basis, write_basis
from pivotry_engine.formats.mps.writer import write_mps
from pivotry_engine.linear import solve_linear
from pivotry_engine.model import Model
from pivotry_engine.monitor import Monitor
from pivotry_engine.options import Options
from pivotry_engine.problem import as_options, pose
from pivotry_engine.repair import needs_repair, repair
from pivotry_engine.report import build_result
from pivotry_engine.result import Result
from pivotry_engine.solve_log import log_header, log_summary
from pivotry_engine.stages import Stages
from pivotry_engine.statuses import incoming_basis


def solve(model: Model, options: str | Options | None = None, monitor: Monitor | None = None) -> Result:
    """Solves the model and checks the answer. A limit or a stop request returns the current point.

    The caller is the client here, so `startbasis`, `endbasis` and `mpsout` are its own files.
    Raises OptionError for a bad directive, and ModelError for a kind of model that no algorithm takes.
    """
    options = as_options(options)
    if options.startjob:
        raise OptionError("startjob names a job on a server, and this solve is local")
    try:
        if options.startbasis:
            model = with_basis(model, Path(options.startbasis).read_bytes())
        if options.mpsout:
            Path("fort.8").write_text(posed_as_mps(model, options), "utf-8")
    except OSError as error:
        raise OptionError(f"cannot use {error.filename}: {error.strerror}") from error
    result = solve_without_files(model, options, monitor or Monitor())
    if options.endbasis and (basis := write_basis(result.to_dict())):
        try:
            Path(options.endbasis).write_text(basis, "utf-8")
        except OSError as error:
            return replace(result, warnings=[*result.warnings, f"cannot write {options.endbasis}: {error.strerror}"])
    return result


def solve_without_files(model: Model, options: Options, monitor: Monitor) -> Result:
    """What a server runs: it opens no path, whatever the directives name."""
    log_level = next(level for level in (options.outlev, options.verbose, 1) if level is not None)
    monitor.start(options.timelimit, log_level, options.linelen)
    stage = Stages(monitor, options)
    with stage("set-up"):
        problem = pose(model, options)
        program = problem.linear_program()
        log_header(monitor, problem, options)
    with stage("algorithm"):
        solution = solve_linear(program, options, monitor, incoming_basis(problem.model), problem.initial_values())
    with stage("check"):
        check = check_solution(problem, solution)
    if needs_repair(solution, check, options):
        with stage("repair"):
            solution = repair(program, solution, options, monitor, partial(check_solution, problem))
            check = check_solution(problem, solution)
    with stage("analysis"):
        analysis = analyse(program, solution, check.passed, options, monitor)
    result = build_result(problem, solution, check, analysis, options, monitor.seconds)
    log_summary(monitor, result, options)
    return result


def posed_as_mps(model: Model, options: Options) -> str:
    problem = pose(model, options)
    return write_mps(problem.model, problem.objective, options.mpsout or 1)
