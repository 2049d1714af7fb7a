"""Writes a linear, quadratic or mixed-integer model in the named JSON form."""

import json
from typing import Any

import numpy as np

from pivotry_engine.errors import ModelError
from pivotry_engine.formats.quadratic import products_of
from pivotry_engine.model import ColumnKind, Floats, Model, Objective
from pivotry_engine.model.factored_quadratic import multiplied_out


def write_json(model: Model, objective: Objective) -> str:
    names, matrix = model.column_names, model.matrix.tocsr()
    if len(set(names)) < len(names) or len(set(model.row_names)) < model.row_count:
        raise ModelError("JSON cannot hold two variables, or two constraints, of one name")

    def by_name(columns: np.ndarray, values: Floats) -> dict[str, float]:
        return dict(zip(map(names.__getitem__, columns.tolist()), values.tolist(), strict=True))

    variables, constraints = {}, {}
    for name, lower, upper, kind in zip(names, model.column_lower, model.column_upper, model.column_kind, strict=True):
        variables[name] = _bounds(lower, upper) | ({"type": ColumnKind(kind).name.lower()} if kind else {})
    for row, (name, lower, upper) in enumerate(zip(model.row_names, model.row_lower, model.row_upper, strict=True)):
        span = slice(*matrix.indptr[row : row + 2])
        constraints[name] = {"terms": by_name(matrix.indices[span], matrix.data[span])} | _bounds(lower, upper)
    for row, hessian in model.quadratic_rows.items():
        if any("`" in names[column] for column in hessian.indices):
            raise ModelError("a formula cannot hold a name with a backtick")
        terms = (f"{value!r} * `{names[i]}` * `{names[j]}`" for i, j, value in products_of(hessian))
        constraints[model.row_names[row]]["formula"] = " + ".join(terms)
    priced = np.flatnonzero(objective.linear)
    goal = {
        "name": objective.name,
        "sense": objective.sense.name.lower(),
        "constant": objective.constant,
        "terms": by_name(priced, objective.linear[priced]),
    }
    if objective.quadratic is not None:
        goal["quadratic"] = [
            (names[i], names[j], value) for i, j, value in products_of(multiplied_out(objective.quadratic))
        ]
    sets = {
        f"{each.name}_{number}": {"type": each.order, "weights": by_name(each.columns, each.weights)}
        for number, each in enumerate(model.sos)
    }
    document = {"name": model.name, "variables": variables, "objective": goal, "constraints": constraints, "sos": sets}
    return json.dumps(document, ensure_ascii=False) + "\n"


def _bounds(lower: float, upper: float) -> dict[str, Any]:
    return {"lower": None if lower == -np.inf else min(lower, 1e30)} | (
        {} if upper == np.inf else {"upper": max(upper, -1e30)}
    )
