"""An irreducible infeasible set, written out as algebra."""

import math
from collections.abc import Sequence

from pydantic import BaseModel
from scipy.sparse import csr_array

from pivotry_engine import Model

LONGEST_ROW = 30
"""The terms that are written out."""


class Member(BaseModel):
    name: str
    text: str


class Conflict(BaseModel):
    """These cannot all hold, and without any one of them the rest can."""

    constraints: list[Member]
    bounds: list[Member]


def write_conflict(model: Model, row_sides: Sequence[str], column_sides: Sequence[str]) -> Conflict:
    """The sides are the words of the `iis` suffix."""
    rows, names = model.matrix.tocsr(), model.column_names
    constraints, bounds = [], []
    for row, side in enumerate(row_sides):
        if side != "non":
            text = _relation(_terms(rows, row, names), side, model.row_lower[row], model.row_upper[row])
            constraints.append(Member(name=model.row_names[row], text=text))
    for column, side in enumerate(column_sides):
        if side != "non":
            text = _relation(names[column], side, model.column_lower[column], model.column_upper[column])
            bounds.append(Member(name=names[column], text=text))
    return Conflict(constraints=constraints, bounds=bounds)


def _terms(rows: csr_array, row: int, names: Sequence[str]) -> str:
    places = range(rows.indptr[row], rows.indptr[row + 1])
    shown = " ".join(_term(rows.data[at], names[rows.indices[at]]) for at in places[:LONGEST_ROW])
    more = f" … ({len(places) - LONGEST_ROW} more)" if len(places) > LONGEST_ROW else ""
    return (shown.removeprefix("+ ") or "0") + more


def _term(coefficient: float, name: str) -> str:
    sign = "-" if coefficient < 0 else "+"
    return f"{sign} {name}" if abs(coefficient) == 1 else f"{sign} {abs(coefficient):.10g} {name}"


def _relation(body: str, side: str, lower: float, upper: float) -> str:
    if lower == upper:
        return f"{body} = {lower:.10g}"
    if side == "low" or math.isinf(upper):
        return f"{body} ≥ {lower:.10g}"
    return f"{body} ≤ {upper:.10g}" if side == "upp" else f"{lower:.10g} ≤ {body} ≤ {upper:.10g}"
