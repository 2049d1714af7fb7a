"""Each rule alone, on small models that are made to tempt it, against enumeration of the integers."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csc_array

from pivotry_engine import Monitor, Options
from pivotry_engine.mip.presolve import schedule
from pivotry_engine.mip.presolve.divisibility import rounded
from pivotry_engine.mip.presolve.implied_integers import with_integers_of_differences
from pivotry_engine.mip.presolve.strengthening import strengthen
from pivotry_engine.mip.shared.mixed_program import mixed_program
from pivotry_engine.posing.problem import pose
from pivotry_engine.solving.linear_program import LinearProgram
from tests.everyday.exact import Program
from tests.random_programs import as_model
from tests.sweeps import first_of

STEPS = 12
"""Of a unit. Every vertex in the continuous column is a multiple of one."""


def tempting_program(seed):
    """A few integers and at most one continuous column: near copies of columns and equations, cliques and switches."""
    rng = np.random.default_rng([seed, 18])
    columns, rows = rng.integers(4, 8), rng.integers(2, 7)
    matrix = rng.choice([-3, -2, -1, 1, 1, 2, 4, 6], (rows, columns)) * (
        rng.random((rows, columns)) < rng.uniform(0.3, 0.7)
    )
    lower = rng.choice([0, 0, 0, 0, -1, 1], columns)
    upper = lower + rng.choice([1, 1, 1, 1, 2, 3], columns)
    matrix[:, 1] = matrix[:, 0] * rng.choice([1, -1]) + (rng.random(rows) < 0.2)
    point = rng.integers(lower, upper + 1)
    below, above = (rng.choice([0, 1, np.inf], rows, p=[0.3, 0.1, 0.6]) for _ in range(2))
    if seed % 4 == 0:
        matrix[1], below[0], above[0] = matrix[0] * rng.choice([1, -2]) + (rng.random(columns) < 0.2), 0, 0
    row_lower, row_upper = matrix @ point - below, matrix @ point + above
    if seed % 4 == 1:
        signs, upper = rng.choice([1, 1, 1, -1], columns), lower + 1
        matrix = np.array([signs * (rng.permutation(columns) < rng.integers(2, 4)) for _ in range(rows + 3)])
        row_upper = np.minimum(matrix * lower, matrix * upper).sum(axis=1) + 1
        row_lower = np.where(rng.random(len(matrix)) < 0.15, row_upper, -np.inf)
    kinds = np.ones(columns, np.int8)
    kinds[rng.integers(3)] = seed % 3 > 0
    matrix[:, kinds == 0] = matrix[:, kinds == 0].clip(-3, 4)
    program = LinearProgram(
        matrix=csc_array(matrix * 1.0),
        cost=rng.integers(-4, 5, columns) * 1.0,
        row_lower=row_lower * 1.0,
        row_upper=row_upper * 1.0,
        column_lower=lower * 1.0,
        column_upper=upper * 1.0,
    )
    return rounded(mixed_program(pose(replace(as_model(program), column_kind=kinds), Options())))


def grid_of(program):
    bounds = zip(program.linear.column_lower, program.linear.column_upper, program.integer, strict=True)
    axes = [np.linspace(low, high, round((high - low) * (1 if whole else STEPS)) + 1) for low, high, whole in bounds]
    return np.array(list(itertools.product(*axes)))


def is_feasible(program, points):
    if program is None:
        return np.zeros(len(points), bool)
    linear = program.linear
    levels = np.hstack([points, points @ linear.matrix.toarray().T])
    lower, upper = np.append(linear.column_lower, linear.row_lower), np.append(linear.column_upper, linear.row_upper)
    is_whole = (np.abs(points - np.rint(points)) * program.integer < 1e-9).all(axis=1)
    return is_whole & ((levels >= lower - 1e-9) & (levels <= upper + 1e-9)).all(axis=1)


def by_probing(program):
    stronger, fixed, findings = strengthen(program, 1e7, Monitor(), None)
    return stronger if stronger is None or fixed or findings else program


EXACT = schedule.EXACT_RULES | {"coefficients": schedule.with_smaller_coefficients, "probing": by_probing}
DUAL = schedule.DUAL_RULES | {"differences": with_integers_of_differences}


@pytest.mark.parametrize("first_seed", first_of(range(0, 8000, 400), 1))
def test_exact_rules_keep_every_point_and_dual_ones_an_optimum(first_seed):
    applied = dict.fromkeys(EXACT | DUAL, 0)
    for seed in range(first_seed, first_seed + 400):
        program = tempting_program(seed)
        points = grid_of(program)
        before, objectives = is_feasible(program, points), points @ program.linear.cost
        for name, rule in (EXACT | DUAL).items():
            if (reduced := rule(program)) is not program:
                applied[name] += 1
                after = is_feasible(reduced, points)
                assert not (after & ~before).any(), (seed, name)
                assert (after == before).all() or name in DUAL, (seed, name)
                best = [objectives[each].min(initial=np.inf) for each in (before, after)]
                assert best[1] == pytest.approx(best[0]), (seed, name)
    assert min(applied.values()) >= 10, applied


def switched_pairs(barren, fertile):
    """Probing shows that each short column is zero, and nothing about the long ones."""
    program = Program()
    long = [program.integer(1) for _ in range(barren)]
    for step in range(1, 6):
        for column, other in zip(long, np.roll(long, step).tolist(), strict=True):
            program.row({column: 1, other: 1}, -np.inf, 1)
    for _ in range(fertile):
        short, other = program.integer(1), program.integer(1)
        program.row({short: 1, other: 1}, -np.inf, 1)
        program.row({short: 1, other: -1}, -np.inf, 0)
    return mixed_program(pose(program.model(), Options()))


def test_probing_with_little_work_finds_the_columns_that_pay_and_goes_on_with_them():
    program = switched_pairs(2000, 6000)
    assert strengthen(program, 5e5, Monitor(), None)[1] == 6000
