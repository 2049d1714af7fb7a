"""The sections of an MPS file, put together as a model."""

from collections.abc import Mapping

import numpy as np

from pivotry_engine.formats.mps.column_bounds import read_column_bounds
from pivotry_engine.formats.mps.extensions import read_quadratics, read_sets
from pivotry_engine.formats.mps.linear import Rows, read_columns, read_row_bounds, read_rows
from pivotry_engine.formats.mps.outline import Outline, read_outline
from pivotry_engine.formats.words import Words
from pivotry_engine.linalg.compressed import submatrix
from pivotry_engine.model import Model, Objective, Sense
from pivotry_engine.model.expansion import will_expand_to
from pivotry_engine.model.quadratic_rows import QuadraticRows

MOST_OBJECTIVE_ENTRIES = 10**7
"""Objectives are dense, so a file with thousands of N rows keeps only its first ones."""


def read_words(words: Words, overrides: Mapping[str, str]) -> Model:
    outline = read_outline(words)
    outline.overrides = overrides
    rows = read_rows(outline)
    columns = read_columns(outline, rows)
    row_lower, row_upper, right = read_row_bounds(outline, rows)
    column_lower, column_upper, column_kind = read_column_bounds(outline, columns)
    goals = _objective_rows(outline, rows)[: 1 + MOST_OBJECTIVE_ENTRIES // (len(columns.names) + 1)]
    hessians = read_quadratics(outline, rows, columns, goals[0] if goals else None)
    constraints = np.flatnonzero(rows.kind != "N")
    will_expand_to(len(goals) * len(columns.names))
    every_column = np.arange(len(columns.names))
    costs = submatrix(columns.matrix, np.array(goals, int), every_column).toarray(order="C")
    return Model(
        name=outline.name,
        objectives=[
            Objective(name, outline.sense or Sense.MINIMIZE, cost, float(0.0 - right[row]), hessians.get(row))
            for row, name, cost in zip(goals, words.strings(rows.names[goals]), costs, strict=True)
        ],
        matrix=submatrix(columns.matrix, constraints, every_column),
        row_lower=row_lower[constraints],
        row_upper=row_upper[constraints],
        column_lower=column_lower,
        column_upper=column_upper,
        column_kind=column_kind,
        row_names=words.strings(rows.names[constraints]),
        column_names=words.strings(columns.names),
        quadratic_rows=_of_constraints(hessians, rows.kind != "N"),
        sos=read_sets(outline, columns),
        warnings=outline.warnings,
        directives=" ".join(outline.directives),
        set_names=outline.set_names,
    )


def _of_constraints(hessians: QuadraticRows, is_constraint: np.ndarray) -> QuadraticRows:
    row, first, second, value = (each[is_constraint[hessians.row]] for each in hessians.entries)
    return QuadraticRows((np.cumsum(is_constraint, dtype=np.int32) - 1)[row], first, second, value, hessians.columns)


def _objective_rows(outline: Outline, rows: Rows) -> list[int]:
    """The N rows, with the chosen one first."""
    goals = np.flatnonzero(rows.kind == "N").tolist()
    if "OBJ" in outline.overrides:
        goals.insert(0, goals.pop(outline.words.strings(rows.names[goals]).index(outline.overrides["OBJ"])))
    elif "OBJ" in outline.chosen:
        chosen = outline.words.look_up(np.array([outline.chosen["OBJ"]]), rows.names[goals], "N row")[0]
        goals.insert(0, goals.pop(chosen))
    return goals
