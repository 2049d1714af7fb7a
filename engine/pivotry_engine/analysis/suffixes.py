"""The suffixes that go back with an answer: statuses, rays, and the analyses that the directives ask for."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pivotry_engine.analysis.iis import find_iis
from pivotry_engine.analysis.sensitivity import sensitivity
from pivotry_engine.options import Options
from pivotry_engine.solving.linear_program import LinearProgram
from pivotry_engine.solving.monitor import Monitor
from pivotry_engine.solving.sstatus import status_words
from pivotry_engine.solving.unchecked_solution import Solution, Termination


@dataclass
class Analysis:
    columns: dict[str, NDArray[Any]] = field(default_factory=dict)
    rows: dict[str, NDArray[Any]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def analyse(
    program: LinearProgram, solution: Solution, proved: bool, options: Options, monitor: Monitor, is_linear: bool = True
) -> Analysis:
    analysis, basis = Analysis(), solution.basis
    if basis:
        analysis.columns["sstatus"] = status_words(basis.columns, program.column_lower, program.column_upper)
        analysis.rows["sstatus"] = status_words(basis.rows, program.row_lower, program.row_upper)
    if not proved:
        return analysis
    for table, name, ray in (
        (analysis.columns, "unbdd", solution.unbounded_ray),
        (analysis.rows, "dunbdd", solution.farkas_ray),
    ):
        if ray is not None:
            table[name] = ray / np.abs(ray).max()
    if options.sensitivity and solution.termination is Termination.OPTIMAL:
        if not (basis and is_linear):
            analysis.warnings.append("sensitivity had no effect: it needs the optimal basis of a linear program")
        elif ranges := sensitivity(program, basis, monitor):
            analysis.columns |= ranges[0]
            analysis.rows |= ranges[1]
        else:
            analysis.warnings.append("the sensitivity analysis was stopped before it had finished")
    ray = solution.farkas_ray
    is_curved = (
        ray is not None and ray[np.isinf(program.row_lower) & np.isinf(program.row_upper)].any() and not is_linear
    )
    if options.iisfind and (solution.is_exhausted or is_curved):
        analysis.warnings.append("no irreducible infeasible set is returned: the linear relaxation is feasible")
    elif options.iisfind and solution.termination is Termination.INFEASIBLE:
        words = find_iis(program, solution.farkas_ray, options.iisfind == 2, monitor)
        if words is None:
            cause = "the search was stopped" if monitor.stop_reason() else "none could be confirmed in floating point"
            analysis.warnings.append(f"no irreducible infeasible set is returned: {cause}")
        else:
            analysis.columns["iis"], analysis.rows["iis"] = np.split(words, [len(program.cost)])
            columns, rows = (np.sum(table["iis"] != "non") for table in (analysis.columns, analysis.rows))
            monitor.log(f"An irreducible infeasible set has {rows} constraints and {columns} bounds")
    return analysis
