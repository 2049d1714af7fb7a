"""Joins expressions to a linear model. Those that are only linear, quadratic or piecewise-linear become such terms."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array

from pivotry_engine.formats.nl.structure import Structure
from pivotry_engine.model import ExpressionGraph, Model, Objective, operators
from pivotry_engine.model.factored_quadratic import multiplied_out


def with_expressions(
    model: Model, graph: ExpressionGraph, of_objectives: dict[int, int], of_rows: dict[int, int]
) -> Model:
    """Takes the roots by the number of their objective or row."""
    structure = Structure(graph)
    goals = [
        _with_expression(goal, of_objectives[number], structure) if number in of_objectives else goal
        for number, goal in enumerate(model.objectives)
    ]
    model = _with_row_expressions(model, of_rows, graph, structure)
    nonlinear = model.row_expressions or any(goal.expression is not None for goal in goals)
    return replace(model, objectives=goals, expressions=graph if nonlinear else None)


def _with_expression(goal: Objective, root: int, structure: Structure) -> Objective:
    terms = structure.terms(root)
    if terms is None:
        return replace(goal, expression=root)
    cost, hessian = goal.linear.copy(), terms.hessian(len(goal.linear))
    cost[list(terms.linear)] += list(terms.linear.values())
    if goal.quadratic is not None:
        hessian = goal.quadratic if hessian is None else multiplied_out(goal.quadratic) + multiplied_out(hessian)
    return replace(
        goal, linear=cost, constant=goal.constant + terms.constant, quadratic=hessian, piecewise=terms.piecewise
    )


def _with_row_expressions(model: Model, roots: dict[int, int], graph: ExpressionGraph, structure: Structure) -> Model:
    is_zero = ((graph.operator == operators.NUMBER) & (graph.value == 0)).tolist()
    constants = np.zeros(model.row_count)
    entries, hessians, piecewise, nonlinear = [], {}, {}, {}
    for row, root in roots.items():
        if is_zero[root]:
            continue
        terms = structure.terms(root)
        if terms is None:
            nonlinear[row] = root
            continue
        constants[row] = terms.constant
        entries += [(value, row, column) for column, value in terms.linear.items()]
        if (hessian := terms.hessian(model.column_count)) is not None:
            hessians[row] = multiplied_out(hessian)
        if terms.piecewise:
            piecewise[row] = terms.piecewise
    matrix = model.matrix
    if entries:
        values, rows, columns = zip(*entries, strict=True)
        matrix = matrix + csc_array((values, (np.array(rows, np.int32), np.array(columns, np.int32))), matrix.shape)
    return replace(
        model,
        matrix=matrix,
        row_lower=model.row_lower - constants,
        row_upper=model.row_upper - constants,
        quadratic_rows=hessians,
        piecewise_rows=piecewise,
        row_expressions=nonlinear,
    )
