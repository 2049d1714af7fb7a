"""Seeded random linear programs of awkward kinds, and HiGHS's verdict on them."""

from dataclasses import replace

import highspy
import numpy as np
from scipy.sparse import csc_array

from pivotry_engine.model import Model, Objective, Sense
from pivotry_engine.solving.linear_program import LinearProgram


def random_program(seed, max_size=30):
    """Small integers make it degenerate. Bounds are free, one-sided, boxed or fixed; a third are badly scaled."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(1, max_size, 2)
    matrix = rng.integers(-5, 6, (rows, columns)) * (rng.random((rows, columns)) < rng.uniform(0.05, 0.7)) * 1.0
    if rows > 2 and rng.random() < 0.3:
        matrix[0] = matrix[1] + 2 * matrix[2]
    return _program_around(rng, matrix, 3 if rng.random() < 0.33 else 0)


def reducible_program(seed, max_size=30):
    """Very sparse, with copies of rows and columns and many costs of zero: work for every presolve rule."""
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(2, max_size, 2)
    matrix = rng.integers(-3, 4, (rows, columns)) * (rng.random((rows, columns)) < 3.5 / max(rows, columns)) * 1.0
    for lines in (matrix, matrix.T) * 2:
        lines[rng.integers(len(lines))] = rng.choice([-2, -1, 1, 3]) * lines[rng.integers(len(lines))]
    program = _program_around(rng, matrix, 0)
    program.cost[rng.random(columns) < rng.choice([0, 0.3])] = 0.0
    return program


def network_program(seed, max_size=30):
    """Some rows are negated, some arcs lack an end or both, and a third have real-valued data."""
    rng = np.random.default_rng(seed)
    nodes, arcs = rng.integers(1, max_size), rng.integers(1, 3 * max_size)
    matrix = np.zeros((nodes + 1, arcs))
    for sign in (1, -1):
        matrix[rng.integers(nodes + rng.integers(2), size=arcs), np.arange(arcs)] += sign
    program = _program_around(rng, matrix[:nodes] * rng.choice([-1, 1], (nodes, 1)), 0, rng.random() < 0.5)
    if rng.random() < 0.33:
        program.cost[:] *= rng.uniform(0.9, 1.1, arcs) ** np.isfinite(program.column_upper - program.column_lower) / 7
        for bounds in (program.row_lower, program.row_upper, program.column_lower, program.column_upper):
            bounds *= 0.37
    return program


def _program_around(rng, matrix, spread, equations=False):
    rows, columns = matrix.shape
    point = rng.integers(-3, 4, columns) * 1.0
    column_lower, column_upper = _bounds_around(rng, point)
    activity = matrix @ point
    if rng.random() < 0.25:
        activity += rng.integers(-9, 10, rows)
    row_lower, row_upper = (activity, activity) if equations else _bounds_around(rng, activity)
    cost = rng.integers(-5, 6, columns) * 1.0
    if rng.random() < 0.7:
        cost = matrix.T @ _multipliers(rng, row_lower, row_upper) + _multipliers(rng, column_lower, column_upper)
    row_scale, column_scale = (10.0 ** rng.uniform(-spread, spread, size) for size in (rows, columns))
    return LinearProgram(
        matrix=csc_array(row_scale[:, None] * matrix * column_scale),
        cost=cost * column_scale,
        row_lower=row_lower * row_scale,
        row_upper=row_upper * row_scale,
        column_lower=column_lower / column_scale,
        column_upper=column_upper / column_scale,
    )


def _bounds_around(rng, centre):
    lower, upper = centre - rng.integers(0, 3, len(centre)), centre + rng.integers(0, 3, len(centre))
    lower[rng.random(len(centre)) < 0.3] = -np.inf
    upper[rng.random(len(centre)) < 0.4] = np.inf
    return lower, upper


def _multipliers(rng, lower, upper):
    """Of the signs that the bounds allow, so that the costs built from them have a finite optimum."""
    return np.isfinite(lower) * rng.integers(0, 3, len(lower)) - np.isfinite(upper) * rng.integers(0, 3, len(lower))


def packing_program(size, seed=0):
    rng = np.random.default_rng(seed)
    matrix = csc_array(rng.uniform(1, 9, (size, 2 * size)) * (rng.random((size, 2 * size)) < 6 / size))
    return LinearProgram(
        matrix=matrix,
        cost=-rng.uniform(1, 9, 2 * size),
        row_lower=np.full(size, -np.inf),
        row_upper=rng.uniform(10, 20, size),
        column_lower=np.zeros(2 * size),
        column_upper=np.full(2 * size, 10.0),
    )


def as_model(program):
    rows, columns = program.matrix.shape
    return Model(
        objectives=[Objective("cost", Sense.MINIMIZE, program.cost)],
        **{
            name: getattr(program, name)
            for name in ("matrix", "row_lower", "row_upper", "column_lower", "column_upper")
        },
        column_kind=np.zeros(columns, np.int8),
        row_names=[f"r{i}" for i in range(rows)],
        column_names=[f"x{j}" for j in range(columns)],
    )


def to_highs(program, cost=None):
    """Takes a Model too, with its cost given apart."""
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = program.matrix.shape
    lp.col_cost_ = program.cost if cost is None else cost
    lp.col_lower_, lp.col_upper_ = program.column_lower, program.column_upper
    lp.row_lower_, lp.row_upper_ = program.row_lower, program.row_upper
    lp.a_matrix_.start_, lp.a_matrix_.index_ = program.matrix.indptr, program.matrix.indices
    lp.a_matrix_.value_ = program.matrix.data
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "presolve": "off", "threads": 1}.items():
        highs.setOptionValue(name, value)
    highs.passModel(lp)
    return highs


def highs_verdict(program):
    """The status, and the objective if it is optimal."""
    highs = to_highs(program)
    highs.run()
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    return status, highs.getObjectiveValue() if status == "optimal" else None


def with_hessian(model, hessian):
    return replace(model, objectives=[replace(model.objectives[0], quadratic=csc_array(hessian))])


def random_hessian(seed, size):
    """Positive semidefinite, of any rank, and often zero for many columns."""
    rng = np.random.default_rng([seed, 2])
    factor = rng.integers(-2, 3, (rng.integers(1, size + 3), size)) * (rng.random(size) < rng.uniform(0.3, 1.2))
    factor = factor * (rng.random(factor.shape) < rng.uniform(0.1, 0.8))
    return 1.0 * factor.T @ factor
