"""Copies of a model with its rows and columns shuffled, on which a gain that was luck disappears."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.sparse import csc_array

from pivotry_engine import Model, read_model
from pivotry_engine.posing.convert import write_model


def permuted(model: Model, seed: int) -> Model:
    """Of a linear or quadratic program, with or without integers."""
    rows, columns = (np.random.default_rng([seed, axis]).permutation(model.matrix.shape[axis]) for axis in (0, 1))
    goal = model.objectives[0]
    quadratic = None if goal.quadratic is None else _shuffled(goal.quadratic, columns, columns)
    return Model(
        name=model.name,
        objectives=[replace(goal, linear=goal.linear[columns], quadratic=quadratic)],
        matrix=_shuffled(model.matrix, rows, columns),
        row_lower=model.row_lower[rows],
        row_upper=model.row_upper[rows],
        column_lower=model.column_lower[columns],
        column_upper=model.column_upper[columns],
        column_kind=model.column_kind[columns],
        row_names=[model.row_names[row] for row in rows],
        column_names=[model.column_names[column] for column in columns],
    )


def write_permuted(path: str, seed: int, folder: str) -> str:
    copy = Path(folder, "permuted.mps")
    copy.write_text(write_model(permuted(read_model(path), seed), "mps"), "utf-8")
    return str(copy)


def _shuffled(matrix: csc_array, rows: np.ndarray, columns: np.ndarray) -> csc_array:
    return csc_array(matrix[rows][:, columns]).sorted_indices()
