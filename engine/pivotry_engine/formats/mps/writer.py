"""Writes a linear, quadratic or mixed-integer model as free MPS."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import tril

from pivotry_engine.formats.bounds import as_text
from pivotry_engine.model import ColumnKind, Model, Objective, Sense
from pivotry_engine.model.factored_quadratic import multiplied_out

_UPPER_CARDS = ("UP", "UP", "SC", "SI")
"""By the kind of column."""


def card_names(names: Sequence[str], prefix: str) -> list[str]:
    """The names without blanks, or numbered ones if that would make two alike."""
    plain = [re.sub(r"[\x00-\x20]", "_", name) or "_" for name in names]
    return plain if len(set(plain)) == len(plain) else [f"{prefix}{number}" for number in range(1, len(plain) + 1)]


def write_mps(model: Model, objective: Objective, pairs_on_a_card: int) -> str:
    goal, *rows = card_names([objective.name or "objective", *model.row_names], "R")
    columns = card_names(model.column_names, "C")
    lower, upper = model.row_lower, model.row_upper
    kinds = np.select([lower == upper, np.isfinite(lower), np.isfinite(upper)], ["E", "G", "L"], "G")
    right = np.where(kinds == "L", upper, lower)

    def cards(name: str, pairs: Sequence[tuple[str, float]]) -> Iterator[str]:
        for at in range(0, len(pairs), pairs_on_a_card):
            yield f"    {name}" + "".join(
                f"  {row}  {as_text(value)}" for row, value in pairs[at : at + pairs_on_a_card]
            )

    lines = [f"NAME {card_names([model.name], '')[0]}"]
    lines += ["OBJSENSE", "    MAX"] if objective.sense is Sense.MAXIMIZE else []
    lines += ["ROWS", f" N  {goal}", *(f" {kind}  {row}" for kind, row in zip(kinds, rows, strict=True)), "COLUMNS"]
    start, index, value = model.matrix.indptr, model.matrix.indices, model.matrix.data
    for column, name in enumerate(columns):
        entries = [(rows[index[at]], value[at]) for at in range(start[column], start[column + 1])]
        cost = [(goal, objective.linear[column])] if objective.linear[column] or not entries else []
        written = list(cards(name, cost + entries))
        integer = model.column_kind[column] & ColumnKind.INTEGER
        lines += ["    M  'MARKER'  'INTORG'", *written, "    M  'MARKER'  'INTEND'"] if integer else written
    constant = [(goal, -objective.constant)] if objective.constant else []
    lines += ["RHS", *cards("RHS", constant + [(rows[row], right[row]) for row in np.flatnonzero(right)])]
    ranged = np.flatnonzero((kinds == "G") & np.isfinite(upper))
    lines += ["RANGES", *cards("RANGE", [(rows[row], upper[row] - lower[row]) for row in ranged]), "BOUNDS"]
    for name, least, most, kind in zip(columns, model.column_lower, model.column_upper, model.column_kind, strict=True):
        if least or most < 0 or kind:
            lines.append(f" MI BOUND  {name}" if least == -np.inf else f" LO BOUND  {name}  {as_text(least)}")
        if most < np.inf or kind & ColumnKind.SEMICONTINUOUS:
            lines.append(f" {_UPPER_CARDS[kind]} BOUND  {name}  {as_text(most)}")
    if objective.quadratic is not None:
        lower_half = tril(multiplied_out(objective.quadratic), format="csc").tocoo()
        lines.append("QUADOBJ")
        lines += [
            f"    {columns[j]}  {columns[i]}  {as_text(q)}"
            for i, j, q in zip(*lower_half.coords, lower_half.data, strict=True)
        ]
    for row, hessian in model.quadratic_rows.items():
        whole = hessian.tocoo()
        lines.append(f"QCMATRIX {rows[row]}")
        lines += [
            f"    {columns[j]}  {columns[i]}  {as_text(q / 2)}"
            for i, j, q in zip(*whole.coords, whole.data, strict=True)
        ]
    lines += ["SOS"] * bool(model.sos)
    for name, each in zip(card_names([each.name for each in model.sos], "SET"), model.sos, strict=True):
        lines.append(f" S{each.order} SOS  {name}  1")
        lines += [
            f"    {columns[column]}  {as_text(weight)}"
            for column, weight in zip(each.columns, each.weights, strict=True)
        ]
    return "\n".join([*lines, "ENDATA", ""])
