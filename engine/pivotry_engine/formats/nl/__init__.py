"""AMPL's .nl files, text and binary."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array

from pivotry_engine import operators
from pivotry_engine.errors import ModelError
from pivotry_engine.factored import multiplied_out
from pivotry_engine.formats.nl.header import read_header
from pivotry_engine.formats.nl.segments import Segments
from pivotry_engine.formats.nl.structure import Structure
from pivotry_engine.model import ExpressionGraph, Floats, Model, Objective, Sense, SpecialOrderedSet, Suffixes

MOST_OBJECTIVE_ENTRIES = 10**8


def read_nl(data: bytes) -> Model:
    """Names are AMPL's generic ones until those of the .row and .col files are attached."""
    header = read_header(data)
    if header.objectives * header.columns > MOST_OBJECTIVE_ENTRIES:
        raise ModelError(f"{header.objectives} objectives of {header.columns} variables are too many", 2)
    segments = Segments(data, header)
    graph = segments.builder.graph()
    structure = Structure(graph)
    costs = segments.coefficients["G"].matrix(header.gradient_entries).toarray(order="C")
    model = Model(
        name=header.name,
        objectives=[_objective(number, cost, segments, structure) for number, cost in enumerate(costs)],
        matrix=segments.coefficients["J"].matrix(header.matrix_entries),
        row_lower=segments.bounds["r"][0],
        row_upper=segments.bounds["r"][1],
        column_lower=segments.bounds["b"][0],
        column_upper=segments.bounds["b"][1],
        column_kind=header.column_kinds(),
        row_names=[f"_scon[{number}]" for number in range(1, header.rows + 1)],
        column_names=[f"_svar[{number}]" for number in range(1, header.columns + 1)],
        sos=_special_ordered_sets(segments.suffixes),
        suffixes=segments.suffixes,
        initial_values=segments.guesses.get("x"),
        initial_duals=segments.guesses.get("d"),
    )
    model = _with_row_expressions(model, segments.roots["C"], graph, structure)
    nonlinear = model.row_expressions or any(goal.expression is not None for goal in model.objectives)
    return replace(model, expressions=graph if nonlinear else None)


def _objective(number: int, cost: Floats, segments: Segments, structure: Structure) -> Objective:
    name, sense = f"_sobj[{number + 1}]", Sense.MAXIMIZE if number in segments.maximized else Sense.MINIMIZE
    root = segments.roots["O"][number]
    terms = structure.terms(root)
    if terms is None:
        return Objective(name, sense, cost, expression=root)
    cost[list(terms.linear)] += list(terms.linear.values())
    return Objective(name, sense, cost, terms.constant, terms.hessian(len(cost)), piecewise=terms.piecewise)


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


def _special_ordered_sets(suffixes: Suffixes) -> list[SpecialOrderedSet]:
    """Columns with one nonzero `.sosno` form a set, of type 2 if it is negative, in the order of `.ref`."""
    if "sosno" not in suffixes.columns:
        return []
    numbers = suffixes.columns["sosno"]
    weights = suffixes.columns.get("ref", np.zeros(len(numbers)))
    ordered = np.lexsort((weights, numbers)).astype(np.int32)
    return [
        SpecialOrderedSet(f"sos{number:g}", 1 if number > 0 else 2, members, weights[members])
        for members in np.split(ordered, np.flatnonzero(np.diff(numbers[ordered])) + 1)
        if len(members) and (number := numbers[members[0]])
    ]
