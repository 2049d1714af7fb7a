"""Joins expressions to a linear model. Those that are only linear, quadratic or piecewise-linear become such terms."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array

from pivotry_engine.formats.nl.structure import Structure
from pivotry_engine.model import ExpressionGraph, FoldedTerms, Model, Objective, operators
from pivotry_engine.model.factored_quadratic import multiplied_out


def with_expressions(
    model: Model, graph: ExpressionGraph, of_objectives: dict[int, int], of_rows: dict[int, int]
) -> Model:
    """Takes the roots by the number of their objective or row."""
    structure = Structure(graph)
    model, goals, folded = _with_row_expressions(model, of_rows, graph, structure), list(model.objectives), {}
    for number, root in of_objectives.items():
        goals[number], part = _with_expression(goals[number], root, structure)
        if part:
            folded[number] = part
    if folded:
        model = replace(
            model, folded=replace(model.folded or FoldedTerms(np.zeros(model.row_count)), objectives=folded)
        )
    nonlinear = model.row_expressions or any(goal.expression is not None for goal in goals)
    return replace(model, objectives=goals, expressions=graph if nonlinear else None)


def _with_expression(goal: Objective, root: int, structure: Structure) -> tuple[Objective, Objective | None]:
    """And the constant and linear terms that it has gained, if any."""
    terms = structure.terms(root)
    if terms is None:
        return replace(goal, expression=root), None
    cost, hessian = np.zeros(len(goal.linear)), terms.hessian(len(goal.linear))
    cost[list(terms.linear)] = list(terms.linear.values())
    if goal.quadratic is not None:
        hessian = goal.quadratic if hessian is None else multiplied_out(goal.quadratic) + multiplied_out(hessian)
    linear, constant = goal.linear + cost, goal.constant + terms.constant
    whole = replace(goal, linear=linear, constant=constant, quadratic=hessian, piecewise=terms.piecewise)
    return whole, Objective(goal.name, goal.sense, cost, terms.constant) if terms.constant or cost.any() else None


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
    added = None
    if entries:
        values, rows, columns = zip(*entries, strict=True)
        added = csc_array((values, (np.array(rows, np.int32), np.array(columns, np.int32))), model.matrix.shape)
    return replace(
        model,
        matrix=model.matrix if added is None else model.matrix + added,
        folded=FoldedTerms(constants, added) if entries or constants.any() else None,
        row_lower=model.row_lower - constants,
        row_upper=model.row_upper - constants,
        quadratic_rows=hessians,
        piecewise_rows=piecewise,
        row_expressions=nonlinear,
    )
