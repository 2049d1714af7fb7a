"""Writes a linear, quadratic or mixed-integer model as a CPLEX LP file, in the subset that other solvers share."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
from scipy.sparse import csc_array

from pivotry_engine.formats.bounds import as_text
from pivotry_engine.formats.lp.sections import HEADINGS
from pivotry_engine.formats.quadratic import products_of
from pivotry_engine.model import ColumnKind, Model, Objective
from pivotry_engine.model.factored_quadratic import multiplied_out

TERMS_ON_A_LINE = 6
_NEEDS_PREFIX = re.compile(rf"(?i)[\d.,;]|inf|nan|(?:{'|'.join(HEADINGS.values())}|free|s[12]|)$")


def write_lp(model: Model, objective: Objective) -> str:
    """A ranged row becomes two. The objective lists every variable, which keeps their order."""
    columns, matrix = _legal(model.column_names, "x"), model.matrix.tocsr()

    def linear(indices: Iterable[int], values: Iterable[float]) -> list[str]:
        return [f"{_signed(value)} {columns[column]}" for column, value in zip(indices, values, strict=True)]

    def quadratic(hessian: csc_array, factor: int) -> list[str]:
        products = [f"{_signed(factor * value)} {columns[i]} * {columns[j]}" for i, j, value in products_of(hessian)]
        return ["+ [", *products, "] / 2" if factor == 2 else "]"]

    goal = linear(range(len(columns)), objective.linear.tolist())
    goal += [] if objective.quadratic is None else quadratic(multiplied_out(objective.quadratic), 2)
    goal += [_signed(objective.constant)] if objective.constant else []
    names, bodies = [objective.name], [_wrapped(goal)]
    for row, (name, lower, upper) in enumerate(zip(model.row_names, model.row_lower, model.row_upper, strict=True)):
        span = slice(*matrix.indptr[row : row + 2])
        terms = linear(matrix.indices[span].tolist(), matrix.data[span].tolist()) or [
            f"0 {each}" for each in columns[:1]
        ]
        terms += quadratic(model.quadratic_rows[row], 1) if row in model.quadratic_rows else []
        sides = [
            (sense, side)
            for sense, side in ((">=", lower), ("<=", upper))
            if side != (-np.inf if sense == ">=" else np.inf)
        ]
        for number, (sense, side) in enumerate([("=", lower)] if lower == upper else sides or [(">=", lower)]):
            names.append(name + "_upper" * number)
            bodies.append(f"{_wrapped(terms)} {sense} {as_text(side)}")
    first, *rows = (f" {name}: {body}" for name, body in zip(_legal(names, "c"), bodies, strict=True))
    lines = [objective.sense.name.title(), first, "Subject To", *rows, "Bounds"]
    for name, lower, upper in zip(columns, model.column_lower, model.column_upper, strict=True):
        if lower or upper < np.inf:
            lines.append(f" {as_text(lower)} <= {name} <= {as_text(upper)}".replace("1e+30", "inf"))
    for heading, kind in (("Generals", ColumnKind.INTEGER), ("Semi-Continuous", ColumnKind.SEMICONTINUOUS)):
        if marked := [f" {columns[column]}" for column in np.flatnonzero(model.column_kind & kind)]:
            lines += [heading, *marked]
    lines += ["SOS"] * bool(model.sos)
    for name, each in zip(_legal([each.name for each in model.sos], "set"), model.sos, strict=True):
        members = [
            f"{columns[column]}:{as_text(weight)}" for column, weight in zip(each.columns, each.weights, strict=True)
        ]
        lines.append(f" {name}: S{each.order}:: {_wrapped(members)}")
    return "\n".join([*lines, "End", ""])


def _legal(names: Sequence[str], prefix: str) -> list[str]:
    """Numbered names take their place if the changes would make two alike."""
    plain = [re.sub(r"[\s\x00-\x20+\-*^<>=:\\/]", "_", name).replace("[", "(").replace("]", ")") for name in names]
    plain = [f"_{name}" if _NEEDS_PREFIX.match(name) else name for name in plain]
    return plain if len(set(plain)) == len(plain) else [f"{prefix}{number}" for number in range(len(plain))]


def _signed(value: float) -> str:
    return f"{'-' if value < 0 else '+'} {as_text(abs(value))}"


def _wrapped(terms: list[str]) -> str:
    return "\n   ".join(" ".join(terms[at : at + TERMS_ON_A_LINE]) for at in range(0, len(terms), TERMS_ON_A_LINE))
