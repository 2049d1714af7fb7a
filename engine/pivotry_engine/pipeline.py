"""A solve from end to end."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from pivotry_engine.analysis.suffixes import analyse
from pivotry_engine.check.acceptance import checked
from pivotry_engine.errors import OptionError
from pivotry_engine.formats.loqo_report import write_report
from pivotry_engine.formats.mps.basis import with_basis, write_basis
from pivotry_engine.model import Model
from pivotry_engine.native.threads import blas_threads
from pivotry_engine.options import Options
from pivotry_engine.posing.convert import write_model
from pivotry_engine.posing.problem import as_options, pose
from pivotry_engine.reporting.result_builder import build_result
from pivotry_engine.reporting.solve_log import log_header, log_summary
from pivotry_engine.reporting.stages import Stages
from pivotry_engine.routes.model_kinds import is_linear_program, run_algorithm
from pivotry_engine.routes.repair import needs_repair, repair
from pivotry_engine.solving.checked_result import Result
from pivotry_engine.solving.monitor import Monitor


def solve(model: Model, options: str | Options | None = None, monitor: Monitor | None = None) -> Result:
    """Solves the model and checks the answer. A limit or a stop request returns the current point.

    The caller is the client here, so `startbasis`, `endbasis`, `outfile` and `mpsout` are its own files.
    Raises OptionError for a bad directive, and ModelError for a non-convex QP or a function that is nowhere defined.
    """
    options = as_options(options, model)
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
    files = {
        options.endbasis: lambda: write_basis(result.to_dict()),
        options.outfile: lambda: solution_report(model, options, result.to_dict()),
    }
    for path, content in files.items():
        try:
            if path and (text := content()):
                Path(path).write_text(text, "utf-8")
        except OSError as error:
            result = replace(result, warnings=[*result.warnings, f"cannot write {path}: {error.strerror}"])
    return result


def solve_without_files(model: Model, options: Options, monitor: Monitor) -> Result:
    """What a server runs: it opens no path, whatever the directives name."""
    options = as_options(options, model)
    log_level = next(level for level in (options.outlev, options.verbose, 1) if level is not None)
    monitor.start(options.timelimit, log_level, options.linelen)
    stage = Stages(monitor, options)
    with stage("set-up"):
        problem = pose(model, options)
        program = problem.linear_program()
        log_header(monitor, problem, options)
    is_linear, judge = is_linear_program(problem), partial(checked, problem)
    with blas_threads(options.threads or 1):
        with stage("algorithm"):
            solution = run_algorithm(problem, options, monitor)
        with stage("check"):
            check = judge(solution)
        if is_linear and not monitor.rule_is_met and needs_repair(solution, check, options):
            with stage("repair"):
                solution = repair(program, solution, options, monitor, judge)
                check = judge(solution)
        with stage("analysis"):
            analysis = analyse(program, solution, check.passed, options, monitor, is_linear)
        result = build_result(problem, solution, check, analysis, options, monitor.seconds)
    log_summary(monitor, result, options)
    return result


def solution_report(model: Model, options: Options, document: Mapping[str, Any]) -> str:
    return write_report(pose(model, options).original, document)


def posed_as_mps(model: Model, options: Options) -> str:
    return write_model(model, "mps", options)
