"""LOQO's function library: terms written in Python, for a model that is solved in this process."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from pivotry_engine.errors import ModelError
from pivotry_engine.model import Function, FunctionTerm, Model, Objective, Sense
from pivotry_engine.model import operators as op
from pivotry_engine.model.growing_graph import GrowingGraph


def with_objective_term(
    model: Model, function: Function, columns: Sequence[str], parameters: Sequence[float] = ()
) -> Model:
    """Adds `function(values, parameters)`, which returns its value, gradient and Hessian, to the first objective."""
    goal, *others = model.objectives or [Objective("objective", Sense.MINIMIZE, np.zeros(model.column_count))]
    model, root = _attach(model, goal.expression, function, columns, parameters)
    return replace(model, objectives=[replace(goal, expression=root), *others])


def with_row_term(
    model: Model, row: str, function: Function, columns: Sequence[str], parameters: Sequence[float] = ()
) -> Model:
    """The same, for the left side of a constraint."""
    (number,) = _places([row], model.row_names, "constraint")
    model, root = _attach(model, model.row_expressions.get(number), function, columns, parameters)
    return replace(model, row_expressions=model.row_expressions | {number: root})


def with_initial_values(model: Model, values: Mapping[str, float]) -> Model:
    """Variables that are not named start where they did, or at zero."""
    start = np.zeros(model.column_count) if model.initial_values is None else model.initial_values.copy()
    start[_places(list(values), model.column_names, "variable")] = list(values.values())
    return replace(model, initial_values=start)


def _attach(
    model: Model, root: int | None, function: Function, columns: Sequence[str], parameters: Sequence[float]
) -> tuple[Model, int]:
    if not columns:
        raise ModelError("a term needs at least one variable")
    graph = GrowingGraph(model.expressions)
    places = np.array(_places(columns, model.column_names, "variable"), np.int32)
    (node,) = graph.add(op.FUNCTION, [len(places)], graph.leaves(op.VARIABLE, places), len(model.functions))
    if root is not None:
        (node,) = graph.add(op.PLUS, [2], [root, node])
    term = FunctionTerm(function, places, np.array(parameters, float))
    return replace(model, expressions=graph.graph(), functions=(*model.functions, term)), int(node)


def _places(wanted: Sequence[str], names: list[str], kind: str) -> list[int]:
    places = {name: place for place, name in enumerate(names)}
    try:
        return [places[name] for name in wanted]
    except KeyError as error:
        raise ModelError(f"unknown {kind} {error}") from None
