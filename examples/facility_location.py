"""The model of facility_location.json, as its linear part in MPS and a Python term for each town."""

from pathlib import Path

import numpy as np

from pivotry_engine import read_model, solve
from pivotry_engine.functions import with_initial_values, with_objective_term


def distance(depot: np.ndarray, town: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    length = float(np.linalg.norm(depot - town))
    direction = (depot - town) / length
    return length, direction, (np.eye(2) - np.outer(direction, direction)) / length


model = read_model(Path(__file__).with_suffix(".mps"))
for town in ((0, 0), (8, 0), (4, 6)):
    model = with_objective_term(model, distance, ["x", "y"], town)
print(solve(with_initial_values(model, {"x": 3, "y": 3})).message)
