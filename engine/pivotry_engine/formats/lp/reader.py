"""Reads a CPLEX LP file. Variables are numbered in order of first appearance."""

import math
import re
from array import array

import numpy as np
from scipy.sparse import csc_array, csr_array

from pivotry_engine.formats.bounds import INFINITE_FROM, with_infinities
from pivotry_engine.formats.lp.sections import Cursor, sections
from pivotry_engine.formats.quadratic import hessian_of
from pivotry_engine.model import ColumnKind, FoldedTerms, Model, Objective, Sense, SpecialOrderedSet

_LETTER = r"[^\s+\-*^<>=:\[\]]"
_NAME = rf"(?![\d.,/;]){_LETTER}++(?:\[[^\s\]\[]*+\]{_LETTER}*+)*+"
_NUMBER = r"(?>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)(?![.\d])"
_VALUE = rf"\s*+([-+]?)\s*+({_NUMBER}|(?i:inf(?:inity)?)(?!{_LETTER}))"
_SENSE = r"\s*+(=[<>]|[<>=]=?)"
_PRODUCT = rf"({_NAME})\s*+(?:\^\s*+2(?![\d.])|\*\s*+({_NAME}))"
_TERM = re.compile(rf"\s*+((?:[-+](?!>)\s*+)*+)(?:({_NUMBER})(?:\s*+\*)?)?(?:\s*+(?:({_NAME})(?!\s*+:)|(\[)))?")
_QUADRATIC_TERM = re.compile(rf"\s*+((?:[-+]\s*+)*+)(?:({_NUMBER})(?:\s*+\*)?)?\s*+{_PRODUCT}")
_LABEL = re.compile(rf"\s*+({_LETTER}++(?:\[[^\s\]\[]*+\]{_LETTER}*+)*+)[ \t]*+:(?!:)")
_LEFT_SIDE, _RIGHT_SIDE = re.compile(_VALUE + _SENSE), re.compile(_SENSE + _VALUE)
_WORD, _FREE = re.compile(rf"\s*+({_NAME})"), re.compile(r"(?i)\s++free(?!\S)")
_CLOSE = re.compile(r"\s*+\]")
_HALF = re.compile(r"\s*+/\s*+2(?:\.0*)?(?![\d.])")
_LINE_END = re.compile(r"[ \t\r]*+(?:\n|$)")
_SET = re.compile(r"\s*+[sS]([12])\s*+::")
_MEMBER, _TIGHT_MEMBER = (re.compile(rf"\s*+({_NAME}){gap}:{gap}([-+]?{_NUMBER})") for gap in (r"\s*+", ""))

Products = list[tuple[int, int, float]]


def read_lp(text: bytes) -> Model:
    reader = _Reader()
    for kind, cursor in sections(text.decode()):
        if kind in ("minimize", "maximize"):
            reader.objective(cursor, Sense[kind.upper()])
        while cursor.has_more():
            if kind in ("rows", "sets"):
                reader.row(cursor, kind == "sets")
            elif kind == "bounds":
                reader.bound(cursor)
            else:
                reader.marked[kind].append(reader.column(cursor.need(_WORD, "a variable's name")[1]))
    return reader.model()


class _Reader:
    """The objective is held as the first row."""

    def __init__(self) -> None:
        self.marked: dict[str, list[int]] = {"integers": [], "binaries": [], "semis": []}
        self._columns: dict[str, int] = {}
        self._row_numbers: dict[str, int] = {}
        self._start, self._index, self._value = array("i", [0]), array("i"), array("d")
        self._row_lower, self._row_upper, self._row_constants = array("d"), array("d"), array("d")
        self._lower: dict[int, float] = {}
        self._upper: dict[int, float] = {}
        self._products: dict[int, Products] = {}
        self._sets: list[SpecialOrderedSet] = []
        self._warnings: list[str] = []

    def column(self, name: str) -> int:
        return self._columns.setdefault(name, len(self._columns))

    def objective(self, cursor: Cursor, sense: Sense) -> None:
        label = cursor.take(_LABEL)
        self._goal = label[1] if label else "objective", sense, self._expression(cursor)
        if cursor.has_more():
            raise cursor.unexpected("a sign and a term, or Subject To")

    def row(self, cursor: Cursor, must_be_set: bool) -> None:
        label = cursor.take(_LABEL)
        if order := cursor.need(_SET, "S1:: or S2::") if must_be_set else cursor.take(_SET):
            return self._set(cursor, label[1] if label else f"sos{len(self._sets) + 1}", order[1], must_be_set)
        if label and self._row_numbers.setdefault(label[1], len(self._row_lower)) < len(self._row_lower):
            raise cursor.error(f"there are two constraints named {label[1]!r}")
        left, constant = cursor.take(_LEFT_SIDE), self._expression(cursor)
        if not (right := cursor.take(_RIGHT_SIDE)) and not left:
            raise cursor.unexpected("a sign and a term, or <=, >= or = and a number")
        lower, upper = _sides(cursor, left, right)
        self._row_lower.append(-math.inf if lower is None else lower - constant)
        self._row_upper.append(math.inf if upper is None else upper - constant)
        self._row_constants.append(constant)
        if not (cursor.sees(_LINE_END) or cursor.sees(_LABEL)):
            raise cursor.unexpected("the line to end after the right-hand side")

    def bound(self, cursor: Cursor) -> None:
        left, column = cursor.take(_LEFT_SIDE), self.column(cursor.need(_WORD, "a variable's name")[1])
        if not left and cursor.take(_FREE):
            self._lower[column], self._upper[column] = -math.inf, math.inf
            return
        right = cursor.take(_RIGHT_SIDE) if left else cursor.need(_RIGHT_SIDE, "free, or <=, >= or = and a number")
        for bounds, bound in zip((self._lower, self._upper), _sides(cursor, left, right), strict=True):
            if bound is not None:
                bounds[column] = bound

    def _expression(self, cursor: Cursor) -> float:
        """Returns its constant."""
        constant, is_first = 0.0, True
        while True:
            before = cursor.place
            signs, number, name, bracket = cursor.need(_TERM, "a term").groups()
            if not signs and not (is_first and (number or name or bracket)):
                cursor.place = before
                break
            coefficient, is_first = _coefficient(cursor, signs, number), False
            if name:
                self._index.append(self.column(name))
                self._value.append(coefficient)
            elif bracket:
                self._quadratic(cursor, coefficient)
            elif number:
                constant += coefficient
            else:
                raise cursor.unexpected("a term after the sign")
        self._start.append(len(self._index))
        return constant

    def _quadratic(self, cursor: Cursor, factor: float) -> None:
        terms: Products = []
        while not cursor.take(_CLOSE):
            signs, number, first, second = cursor.need(_QUADRATIC_TERM, "a term such as x^2 or x * y, or ]").groups()
            if terms and not signs:
                raise cursor.error("a sign is missing between quadratic terms")
            terms.append((self.column(first), self.column(second or first), _coefficient(cursor, signs, number)))
        if cursor.take(_HALF):
            factor /= 2
        elif len(self._start) == 1:
            self._warnings.append("the objective's [ ] has no / 2, so it is not halved; solvers differ on this")
        self._products.setdefault(len(self._start) - 2, []).extend((i, j, factor * value) for i, j, value in terms)

    def _set(self, cursor: Cursor, name: str, order: str, may_have_blanks: bool) -> None:
        """Among the constraints, `c: 3 x` begins the next one."""
        weights: dict[int, float] = {}
        while member := cursor.take(_MEMBER if may_have_blanks else _TIGHT_MEMBER):
            if (column := self.column(member[1])) in weights:
                raise cursor.error(f"the set has {member[1]!r} twice")
            weights[column] = _coefficient(cursor, "", member[2])
        columns = sorted(weights, key=weights.__getitem__)
        self._sets.append(
            SpecialOrderedSet(name, 1 if order == "1" else 2, np.array(columns, np.int32), np.sort([*weights.values()]))
        )

    def model(self) -> Model:
        count, names = len(self._columns), list(self._columns)
        entries = np.array(self._value), np.array(self._index, np.int32), np.array(self._start, np.int32)
        rows = csr_array(entries, (len(self._start) - 1, count))
        rows.sum_duplicates()
        rows.eliminate_zeros()
        lower, upper, kinds = np.zeros(count), np.full(count, np.inf), np.zeros(count, np.int8)
        lower[list(self._lower)], upper[list(self._upper)] = list(self._lower.values()), list(self._upper.values())
        if crossed := [column for column, bound in self._upper.items() if bound < 0 and column not in self._lower]:
            self._warnings.append(
                f"{names[crossed[0]]} has a negative upper bound, and keeps its lower bound of 0; solvers differ on "
                f"this"
            )
        binaries = self.marked["binaries"]
        lower[binaries], upper[binaries] = lower[binaries].clip(0), upper[binaries].clip(max=1)
        kinds[binaries + self.marked["integers"]] = ColumnKind.INTEGER
        kinds[self.marked["semis"]] += ColumnKind.SEMICONTINUOUS
        triplets = {row: np.array(terms).T for row, terms in self._products.items() if terms}
        hessians = {row: hessian_of(i.astype(int), j.astype(int), q, count) for row, (i, j, q) in triplets.items()}
        name, sense, constant = self._goal
        return Model(
            objectives=[Objective(name, sense, rows[[0]].toarray()[0], constant, hessians.pop(-1, None))],
            matrix=csc_array(rows[1:]),
            row_lower=with_infinities(np.array(self._row_lower)),
            row_upper=with_infinities(np.array(self._row_upper)),
            column_lower=with_infinities(lower),
            column_upper=with_infinities(upper),
            column_kind=kinds,
            row_names=self._row_names(),
            column_names=names,
            quadratic_rows={row: hessian for row, hessian in hessians.items() if hessian is not None},
            sos=self._sets,
            folded=FoldedTerms(np.array(self._row_constants)) if any(self._row_constants) else None,
            warnings=self._warnings,
        )

    def _row_names(self) -> list[str]:
        given = {row: name for name, row in self._row_numbers.items()}
        names = [given.get(row) or f"c{row + 1}" for row in range(len(self._row_lower))]
        for row in range(len(names)):
            while self._row_numbers.get(names[row], row) != row:
                names[row] += "_"
        return names


def _coefficient(cursor: Cursor, signs: str, number: str | None) -> float:
    if abs(value := float(number or 1)) >= INFINITE_FROM:
        raise cursor.error(f"the coefficient {value:g} is too large")
    return -value if signs.count("-") % 2 else value


def _sides(
    cursor: Cursor, left: re.Match[str] | None, right: re.Match[str] | None
) -> tuple[float | None, float | None]:
    """The lower and the upper, from `number sense` before an expression and `sense number` after it."""
    sides: list[float | None] = [None, None]
    before = [(left[3].translate({60: 62, 62: 60}), left[1] + left[2])] if left else []
    for sense, number in before + ([(right[1], right[2] + right[3])] if right else []):
        for side in (1,) if "<" in sense else (0,) if ">" in sense else (0, 1):
            if sides[side] is not None:
                raise cursor.error("the two sides of a range must point the same way")
            sides[side] = float(number)
    return sides[0], sides[1]
