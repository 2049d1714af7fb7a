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


@cache
def market_split(rows=5, columns=40, seed=0):
    """MPS for Cornuejols and Dawande's problem, whose tree is huge and whose solutions come at once."""
    table = np.random.default_rng(seed).integers(100, size=(rows, columns))
    lines = ["NAME split", "ROWS", " N miss", *(f" E r{i}" for i in range(rows)), "COLUMNS"]
    lines += [f" x{j} r{i} {table[i, j]}" for j in range(columns) for i in range(rows)]
    lines += [f" {side}{i} miss 1 r{i} {sign}" for side, sign in (("under", 1), ("over", -1)) for i in range(rows)]
    lines += ["RHS", *(f" rhs r{i} {table[i].sum() // 2}" for i in range(rows)), "BOUNDS"]
    return "\n".join([*lines, *(f" BV b x{j}" for j in range(columns)), "ENDATA", ""]).encode()


def market_split_nl(rows=5, columns=40):
    """The same kind of problem as an .nl file, with no slack, so that the search finds nothing for hours."""
    table = np.random.default_rng(0).integers(1, 100, size=(rows, columns))
    lines = ["g3 1 1 0", f"{columns} {rows} 0 0 {rows}", "0 0", "0 0", "0 0 0", "0 0 0 1", f"{columns} 0 0 0 0"]
    lines += [f"{table.size} 0", "0 0", "0 0 0 0 0", *(f"C{i}\nn0" for i in range(rows))]
    lines += ["r", *(f"4 {row.sum() // 2}" for row in table), "b", *["0 0 1"] * columns]
    for i, row in enumerate(table):
        lines += [f"J{i} {columns}", *(f"{j} {entry}" for j, entry in enumerate(row))]
    return "\n".join([*lines, ""]).encode()


@cache
def wide_model(columns=8000):
    """MPS for an easy program whose text and result are too large for a job's record."""
    rng = np.random.default_rng(0)
    lines = ["NAME wide", "ROWS", " N cost", *(f" G r{i}" for i in range(50)), "COLUMNS"]
    lines += [f" x{j} cost {rng.uniform(1, 9):.9f} r{j % 50} {rng.uniform(1, 9):.9f}" for j in range(columns)]
    return "\n".join([*lines, "RHS", *(f" rhs r{i} {i}" for i in range(50)), "ENDATA", ""]).encode()
