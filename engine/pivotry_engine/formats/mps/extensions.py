"""The sections beyond linear programming: quadratic terms and special ordered sets."""

import numpy as np
from scipy.sparse import csc_array

from pivotry_engine.formats.mps.linear import Columns, Rows, coefficients, split_pairs
from pivotry_engine.formats.mps.outline import QUADRATIC_SECTIONS, Outline, Section
from pivotry_engine.formats.quadratic import hessian_of
from pivotry_engine.model import SpecialOrderedSet


def read_quadratics(outline: Outline, rows: Rows, columns: Columns, objective: int | None) -> dict[int, csc_array]:
    """Q of x'Qx/2 by row, N rows included."""
    words, hessians = outline.words, {}
    for keyword in filter(outline.sections.__contains__, QUADRATIC_SECTIONS):
        outline.cards(keyword, (3, 5), "a column, and one or two pairs of a column and a number")
        for section in outline.sections[keyword]:
            row = objective
            if section.has_argument:
                row = int(words.look_up(np.array([section.header + 1]), rows.names, "row")[0])
            if row is None or (keyword == "QCMATRIX" and not section.has_argument):
                raise words.error(section.header, "{} has no row to belong to")
            if row in hessians:
                raise words.error(section.header, "{} is the second quadratic section of its row")
            hessians[row] = _read_hessian(outline, keyword, section, columns)
    return {row: hessian for row, hessian in hessians.items() if hessian is not None}


def _read_hessian(outline: Outline, keyword: str, section: Section, columns: Columns) -> csc_array | None:
    words, count = outline.words, len(columns.names)
    card, second_words = split_pairs(section.first + 1, section.count // 2)
    first = words.look_up(section.first, columns.names, "column")[card]
    second = words.look_up(second_words, columns.names, "column")
    value = coefficients(outline, second_words + 1)
    if keyword == "QCMATRIX":
        return hessian_of(first, second, value, count)
    if keyword == "QMATRIX":
        place, mirror = first.astype(np.int64) * count + second, second.astype(np.int64) * count + first
        words.refuse_repeats(second_words, place, "QMATRIX repeats the entry with {}")
        words.refuse(second_words, ~np.isin(mirror, place), "QMATRIX holds both triangles, but lacks the mirror of {}")
        return hessian_of(first, second, value / 2, count)
    pair = np.minimum(first, second).astype(np.int64) * count + np.maximum(first, second)
    words.refuse_repeats(
        second_words, pair, f"{keyword} holds one triangle, but repeats or mirrors the entry with {{}}"
    )
    return hessian_of(first, second, np.where(first == second, value / 2, value), count)


def read_sets(outline: Outline, columns: Columns) -> list[SpecialOrderedSet]:
    if "SOS" not in outline.sections:
        return []
    words = outline.words
    first, count = outline.cards("SOS", (1, 2, 3, 4), "S1 or S2 and a name, or a column and its weight")
    kind = words.keywords(first)
    heads = np.isin(kind, ("S1", "S2"))
    words.refuse(first, ~heads & ~np.isin(count, (2, 3)), "the member {} must be a column and its weight")
    words.refuse(first, np.cumsum(heads) == 0, "the member {} comes before any S1 or S2")
    member_words = (first + count - 2)[~heads]
    column, weight = words.look_up(member_words, columns.names, "column"), words.numbers(member_words + 1)
    owner = np.cumsum(heads)[~heads] - 1
    words.refuse_repeats(member_words, owner * len(columns.names) + column, "the set has {} twice")
    ends = np.searchsorted(owner, np.arange(heads.sum() + 1))
    sets = []
    for number, head in enumerate(np.flatnonzero(heads)):
        members = ends[number] + np.argsort(weight[ends[number] : ends[number + 1]], kind="stable")
        names = [name for name in words.strings(first[head] + np.arange(1, count[head])) if name.upper() != "SOS"]
        name = names[0] if names else f"sos{number + 1}"
        sets.append(SpecialOrderedSet(name, 1 if kind[head] == "S1" else 2, column[members], weight[members]))
    return sets
