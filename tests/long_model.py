"""A model that keeps the simplex busy for minutes, for tests that stop it on the way."""

from functools import cache

import numpy as np


@cache
def long_model(rows=6000):
    """MPS for a random packing problem, whose factors fill in."""
    rng = np.random.default_rng(0)
    lines = ["NAME long", "ROWS", " N cost", *(f" L r{i}" for i in range(rows)), "COLUMNS"]
    for j in range(2 * rows):
        lines.append(f" x{j} cost {-rng.uniform(5, 6):.3f}")
        lines += [f" x{j} r{i} {rng.uniform(1, 9):.3f}" for i in set(rng.integers(rows, size=8).tolist())]
    lines += ["RHS", *(f" rhs r{i} {rng.uniform(10, 20):.3f}" for i in range(rows)), "ENDATA", ""]
    return "\n".join(lines).encode()
