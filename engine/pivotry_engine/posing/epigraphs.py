"""Smooths away the kinks that a model leans on: where only a smaller abs or max can help, or a larger min, the node
becomes a new variable, held by a row for each of its pieces."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array

from pivotry_engine.formats.nl.structure import Structure
from pivotry_engine.model import Model, Objective
from pivotry_engine.model import operators as op
from pivotry_engine.model.factored_quadratic import padded
from pivotry_engine.model.growing_graph import GrowingGraph

_HELPFUL_PRESSURE = {op.ABS: 1, op.MAX: 1, op.MIN: -1}


def with_epigraphs(model: Model, objective: Objective) -> tuple[Model, Objective]:
    graph = model.expressions
    if graph is None or not np.isin(graph.operator, list(_HELPFUL_PRESSURE)).any():
        return model, objective
    kinks = _kinks_under_pressure(model, objective)
    if not kinks:
        return model, objective
    operator, value = graph.operator.copy(), graph.value.copy()
    operator[kinks], value[kinks] = op.VARIABLE, model.column_count + np.arange(len(kinks))
    grown, roots = GrowingGraph(replace(graph, operator=operator, value=value)), []
    for node in kinks:
        pieces = graph.operands[graph.operand_start[node] : graph.operand_start[node + 1]].tolist()
        if graph.operator[node] == op.ABS:
            pieces += grown.add(op.NEGATE, [1], pieces[:1]).tolist()
        for piece in pieces:
            roots += grown.add(
                op.MINUS, [2], [piece, node] if graph.operator[node] == op.MIN else [node, piece]
            ).tolist()
    rows, columns = model.row_count + len(roots), model.column_count + len(kinks)
    matrix = csc_array(model.matrix, copy=True)
    matrix.resize((rows, columns))
    extended = replace(
        model,
        matrix=matrix,
        row_lower=np.pad(model.row_lower, (0, len(roots))),
        row_upper=np.pad(model.row_upper, (0, len(roots)), constant_values=np.inf),
        column_lower=np.pad(model.column_lower, (0, len(kinks)), constant_values=-np.inf),
        column_upper=np.pad(model.column_upper, (0, len(kinks)), constant_values=np.inf),
        column_kind=np.pad(model.column_kind, (0, len(kinks))),
        row_names=model.row_names + [f"_kink_row[{number}]" for number in range(len(roots))],
        column_names=model.column_names + [f"_kink[{number}]" for number in range(len(kinks))],
        expressions=grown.graph(),
        row_expressions=model.row_expressions | dict(enumerate(roots, model.row_count)),
    )
    quadratic = None if objective.quadratic is None else padded(objective.quadratic, columns)
    return extended, replace(objective, linear=np.pad(objective.linear, (0, len(kinks))), quadratic=quadratic)


def _kinks_under_pressure(model: Model, objective: Objective) -> list[int]:
    """A pressure is 1 where only a smaller value can help, -1 where only a larger, and 0 where either might."""
    assert model.expressions is not None
    graph, structure = model.expressions, Structure(model.expressions)
    pressures: defaultdict[int, set[int]] = defaultdict(set)
    if objective.expression is not None:
        pressures[objective.expression].add(int(objective.sense))
    for row, root in model.row_expressions.items():
        pressures[root].add(int(np.isfinite(model.row_upper[row])) - int(np.isfinite(model.row_lower[row])))
    kinks = []
    for node in range(len(graph.operator) - 1, -1, -1):
        operator = int(graph.operator[node])
        if not (felt := pressures.pop(node, None)) or operator in (op.NUMBER, op.VARIABLE):
            continue
        pressure = felt.pop() if len(felt) == 1 else 0
        operands = graph.operands[graph.operand_start[node] : graph.operand_start[node + 1]].tolist()
        is_kink = pressure == _HELPFUL_PRESSURE.get(operator)
        kinks += [node] * is_kink
        for operand, factor in structure.linear_parts(node) or [
            (each, operator in (op.MIN, op.MAX)) for each in operands
        ]:
            pressures[operand].add(pressure * int(np.sign(factor * 1.0)))
    return kinks
