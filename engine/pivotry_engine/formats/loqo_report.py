"""LOQO's solution report: a table of the columns and one of the rows, with a mark where a bound is broken."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pivotry_engine.formats.mps.writer import card_names
from pivotry_engine.model import Model

TOLERANCE = 1e-6


def write_report(model: Model, document: Mapping[str, Any]) -> str:
    columns, rows = document["variables"], document["constraints"]
    has_lower = np.isfinite(model.row_lower)
    side = np.where(has_lower, model.row_lower, model.row_upper)
    lines = ["COLUMNS SECTION", _heading("primal_val", "reduced_cst", "lower_bd", "upper_bd")]
    for index, name in enumerate(card_names(columns["name"], "C")):
        value, bounds = columns["value"][index], (model.column_lower[index], model.column_upper[index])
        lines.append(_line(index, name, (value, columns["reduced_cost"][index], *bounds), value, *bounds))
    lines += ["ROWS SECTION", _heading("dual_val", "row_actvty", "rght_hnd_sd", "range")]
    for index, name in enumerate(card_names(rows["name"], "R")):
        activity, lower, upper = rows["activity"][index], model.row_lower[index], model.row_upper[index]
        lines.append(
            _line(index, name, (rows["dual"][index], activity, side[index], upper - lower), activity, lower, upper)
        )
    return "\n".join([*lines, "ENDOUT", ""])


def _heading(*titles: str) -> str:
    return f"{'index':>8} {'label':>10} " + " ".join(f"{title:>12}" for title in titles) + " OB_flag"


def _line(index: int, name: str, figures: tuple[Any, ...], level: float | None, lower: float, upper: float) -> str:
    outside = level is not None and max(lower - level, level - upper) > TOLERANCE * (1 + abs(level))
    return f"{index:>8} {name:>10} " + " ".join(f"{_figure(figure):>12}" for figure in figures) + " OB" * bool(outside)


def _figure(value: float | None) -> str:
    return "-" if value is None else f"{value:.4e}".replace("inf", "Infinity")
