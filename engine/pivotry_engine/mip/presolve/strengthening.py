"""OSL's 0-1 preprocessing, by probing: fixed and equivalent variables, common bounds and stronger coefficients."""

from dataclasses import replace

import cython
import numpy as np
from cython import int as cint
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.pivotry_engine.mip.node.domain import Domain, is_binary
from cython.cimports.pivotry_engine.mip.node.probing import Implications
from cython.cimports.pivotry_engine.mip.shared.structure import Structure
from cython.cimports.pivotry_engine.native.memory import Arena
from scipy.sparse import csc_array, vstack

from pivotry_engine.mip.shared.mixed_program import MixedProgram
from pivotry_engine.solving.known_optimum import KnownOptimum
from pivotry_engine.solving.linear_program import LinearProgram
from pivotry_engine.solving.monitor import Monitor
from pivotry_engine.solving.numerics import MARGIN, inexact, rounding

WORK_BETWEEN_LOOKS = cython.declare(cython.double, 1e7)


@cython.final
@cython.cclass
class _Prober:
    arena: Arena
    model: Structure
    domain: Domain
    implications: Implications
    seen_by: cython.p_int
    seen_value: cython.p_double
    tied: cython.p_schar
    strengthened: dict
    """By row: a column, the addition to its coefficient, and the addition to the row's bound."""
    equations: list
    """A column, a 0-1 column, a slope and an intercept."""

    def __init__(self, program: MixedProgram, known: KnownOptimum | None) -> None:
        self.arena, self.model = Arena(), Structure(program)
        self.domain = Domain(self.model, known)
        self.implications = Implications(self.domain)
        self.seen_by = self.arena.ints(2 * self.model.columns)
        self.seen_value = self.arena.doubles(2 * self.model.columns)
        self.tied, self.strengthened, self.equations = self.arena.flags(self.model.columns), {}, []

    @cython.cfunc
    def probe(self, column: cint) -> cint:
        """Returns the number of findings."""
        domain, depth, before = self.domain, self.domain.depth, len(self.strengthened) + len(self.equations)
        self.implications.used = 0
        for up in range(2):
            possible = self.implications.assume(column, up)
            if possible:
                self.strengthen_rows(column, up)
            domain.backtrack(depth)
            if not possible:
                domain.tighten(column, up, domain.lower[column] if up else domain.upper[column])
                domain.propagate()
                return 1
        self.compare(column)
        domain.propagate()
        return domain.depth - depth + len(self.strengthened) + len(self.equations) - before

    @cython.cfunc
    def strengthen_rows(self, column: cint, up: cython.bint) -> cint:
        """An inequality that has room to spare under the literal gives it to the column. One column may take it."""
        entries, value = self.model.by_column, self.domain.lower[column]
        for at in range(entries.start[column], entries.start[column + 1]):
            row = entries.index[at]
            total, lower, upper = self.domain.sum[row], self.model.row_lower[row], self.model.row_upper[row]
            room, sign = 0.0, 1.0 if lower == -INFINITY else -1.0
            if lower == -INFINITY and not total.most_unknown:
                room = upper - total.most
            elif upper == INFINITY and not total.least_unknown:
                room = total.least - lower
            if 1e-4 * fabs(entries.value[at]) + 1e-6 < room < INFINITY and row not in self.strengthened:
                spare = sign * max(self.domain.room_in(row, sign, True), 0.0)
                # The term added is spare * (x - other) / (value - other), where the other value is one away.
                slope = spare if up else -spare
                self.strengthened[row] = (column, slope, slope * (value - 1.0 if up else value + 1.0))
        return 0

    @cython.cfunc
    def compare(self, column: cint) -> cint:
        """A bound that both literals imply holds. A column that they fix at opposite ends follows this one."""
        domain, implied, stamp = self.domain, self.implications.implied, column + 1
        first, length = self.implications.first + 2 * column, self.implications.length + 2 * column
        for k in range(first[0], first[0] + length[0]):
            self.seen_by[2 * implied[k].column + implied[k].upper] = stamp
            self.seen_value[2 * implied[k].column + implied[k].upper] = implied[k].value
        for k in range(first[1], first[1] + length[1]):
            other, upper, value = implied[k].column, implied[k].upper, implied[k].value
            same, opposite = 2 * other + upper, 2 * other + 1 - upper
            if self.seen_by[same] == stamp and self.model.integer[other]:
                domain.tighten(
                    other, upper, max(value, self.seen_value[same]) if upper else min(value, self.seen_value[same])
                )
            elif self.seen_by[opposite] == stamp and not self.tied[other] and not self.tied[column]:
                start, lower, top = self.seen_value[opposite], domain.lower[other], domain.upper[other]
                if lower < top and (value, start) == ((lower, top) if upper else (top, lower)):
                    self.tied[other] = True
                    self.equations.append(
                        (other, column, value - start, start - (value - start) * domain.lower[column])
                    )
        return 0


def strengthen(
    program: MixedProgram, most_work: float, monitor: Monitor, known: KnownOptimum | None
) -> tuple[MixedProgram | None, int, int]:
    """The stronger program, or None if it is infeasible; the integers that were fixed; and the number of findings."""
    prober = _Prober(program, known)
    domain, linear = prober.domain, program.linear
    domain.propagate()
    findings: cint = 0
    limit: float = most_work
    next_look: float = WORK_BETWEEN_LOOKS
    for column in np.argsort(-np.diff(linear.matrix.indptr), kind="stable").tolist():
        if domain.infeasible or domain.work > limit:
            break
        if domain.work > next_look:
            next_look = domain.work + WORK_BETWEEN_LOOKS
            if monitor.stop_reason():
                break
        if is_binary(domain, column):
            found = prober.probe(column)
            findings, limit = findings + found, min(limit + most_work / 20 * min(found, 1), 10 * most_work)
    if domain.infeasible:
        return None, 0, findings
    lower, upper = domain.bounds()
    # The rows still imply what propagation found for continuous columns.
    taken = (program.integer != 0) | (lower == upper)
    lower, upper = np.where(taken, lower, linear.column_lower), np.where(taken, upper, linear.column_upper)
    fixed = int(np.sum((lower == upper) & (linear.column_lower < linear.column_upper) & (program.integer != 0)))
    stronger = _with_equations(
        _with_coefficients(program.with_bounds(lower, upper).linear, prober.strengthened), prober.equations
    )
    return replace(program, linear=stronger), fixed, findings


def _with_coefficients(linear: LinearProgram, changes: dict[int, tuple[int, float, float]]) -> LinearProgram:
    if not changes:
        return linear
    rows, (columns, slopes, shifts) = np.array(list(changes), np.int32), np.array(list(changes.values())).T
    matrix = linear.matrix + csc_array((slopes, (rows, columns.astype(np.int32))), linear.matrix.shape)
    # What the margins leave of a coefficient that has cancelled would spoil the scaling, so the bound takes it.
    left = matrix[rows, columns.astype(np.int32)]
    is_trace = (left != 0) & (np.abs(left) < MARGIN / 10)
    matrix = matrix - csc_array((left * is_trace, (rows, columns.astype(np.int32))), matrix.shape)
    extent = np.maximum(np.abs(linear.column_lower), np.abs(linear.column_upper))[columns.astype(np.int32)]
    shift = np.bincount(rows, shifts, len(linear.row_lower))
    # Under the other literal, the new term and the shift of the bound must cancel.
    errors = rounding(np.abs(shifts) * inexact(shifts)) + np.abs(left) * np.where(is_trace, extent, 0.0)
    error = np.bincount(rows, errors, len(shift))
    lower, upper = linear.row_lower + shift - error, linear.row_upper + shift + error
    return replace(linear, matrix=matrix, row_lower=lower, row_upper=upper)


def _with_equations(linear: LinearProgram, equations: list[tuple[int, int, float, float]]) -> LinearProgram:
    """Presolve will substitute them."""
    if not equations:
        return linear
    followers, leaders, slopes, intercepts = np.array(equations).T
    places = np.tile(np.arange(len(slopes), dtype=np.int32), 2), np.append(followers, leaders).astype(np.int32)
    rows = csc_array((np.append(np.ones(len(slopes)), -slopes), places), (len(slopes), len(linear.cost)))
    return replace(
        linear,
        matrix=csc_array(vstack([linear.matrix, rows])),
        row_lower=np.append(linear.row_lower, intercepts),
        row_upper=np.append(linear.row_upper, intercepts),
    )
