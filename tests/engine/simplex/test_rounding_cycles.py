"""Where values are large, a tight tolerance lies below their rounding, and the simplex goes round in circles."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csc_array

from pivotry_engine import solve
from pivotry_engine.solving.linear_program import LinearProgram
from tests.random_programs import as_model
from tests.sweeps import first_of


def truss(width, height):
    """The lightest bars between near points of a grid that carry a load to its left edge. Most carry nothing."""
    points = list(itertools.product(range(width), range(height)))
    bars = [(a, b) for a, b in itertools.combinations(points, 2) if np.abs(np.subtract(a, b)).max() <= 2]
    forces, lengths = np.zeros((width, height, 2, len(bars))), np.zeros(len(bars))
    for bar, (a, b) in enumerate(bars):
        lengths[bar] = np.hypot(*np.subtract(a, b))
        forces[(*a, ..., bar)] = np.subtract(a, b) / lengths[bar]
        forces[(*b, ..., bar)] = -forces[(*a, ..., bar)]
    matrix = forces[1:].reshape(-1, len(bars))
    return np.hstack([matrix, -matrix]), np.tile(lengths, 2), np.eye(len(matrix))[-1]


def in_mixed_units(matrix, cost, right, seed):
    """Each variable gets its own unit and its own origin."""
    rng, count = np.random.default_rng(seed), len(cost)
    units, origins = 2.0 ** rng.integers(-14, 15, count), rng.integers(-1000, 1001, count) * 1.0
    right = right + matrix * units @ origins
    program = LinearProgram(
        matrix=csc_array(matrix * units),
        cost=cost * units,
        row_lower=right,
        row_upper=right,
        column_lower=origins,
        column_upper=np.full(count, np.inf),
    )
    model = as_model(program)
    return replace(model, objectives=[replace(model.objectives[0], constant=-program.cost @ origins)])


@pytest.mark.parametrize("seed", first_of(range(40), 8))
@pytest.mark.parametrize("grid", [(16, 5), (10, 8)])
def test_a_cycle_is_soon_given_up(grid, seed):
    matrix, cost, right = truss(*grid)
    result = solve(in_mixed_units(matrix, cost, right, seed), "maxiter=200000")
    assert result.objective == pytest.approx(linprog(cost, A_eq=matrix, b_eq=right).fun)
    assert result.status == "optimal" or (result.status == "inaccurate" and not result.check.passed)
