"""OSL's 0-1 preprocessing, by probing: fixed and equivalent variables, common bounds and stronger coefficients."""

from dataclasses import replace

import cython
import numpy as np
from cython import int as cint
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.pivotry_engine.mip.node.conflict_pool import ConflictPool
from cython.cimports.pivotry_engine.mip.node.domain import Bound, Domain, is_binary
from cython.cimports.pivotry_engine.mip.node.exclusions import Exclusions
from cython.cimports.pivotry_engine.mip.node.inequalities import Inequalities
from cython.cimports.pivotry_engine.mip.node.probing import Prober
from cython.cimports.pivotry_engine.mip.shared.implications import Implications
from cython.cimports.pivotry_engine.mip.shared.structure import Structure
from cython.cimports.pivotry_engine.native.memory import Arena
from scipy.sparse import csc_array

from pivotry_engine.mip.presolve.rows import with_equations
from pivotry_engine.mip.shared.mixed_program import MixedProgram
from pivotry_engine.model import Ints
from pivotry_engine.solving.known_optimum import KnownOptimum
from pivotry_engine.solving.linear_program import LinearProgram
from pivotry_engine.solving.monitor import Monitor
from pivotry_engine.solving.numerics import HARMLESS, MARGIN, inexact, rounding

WORK_BETWEEN_LOOKS = cython.declare(cython.double, 1e7)
REMOVALS_PER_BUDGET = cython.declare(cython.double, 200)
"""Findings extend the work up to tenfold. Beyond that, only columns that are fixed or tied earn more."""
GOLDEN_RATIO = (1 + 5**0.5) / 2
FIXED = cython.declare(cython.double, HARMLESS)


@cython.final
@cython.cclass
class _Strengthener:
    arena: Arena
    model: Structure
    domain: Domain
    rows: Inequalities
    table: Implications
    prober: Prober
    inequality_of: cython.p_int
    """For a row with one bound, until its coefficients have been changed; else -1."""
    seen_by: cython.p_int
    seen_value: cython.p_double
    """For each side and each of the two literals: the column that was being probed, and the bound that followed."""
    tied: cython.p_schar
    strengthened: dict
    """By row: a column, the addition to its coefficient, and the addition to the row's bound."""
    equations: list
    """A column, a 0-1 column, a slope and an intercept."""

    def __init__(self, program: MixedProgram, known: KnownOptimum | None) -> None:
        self.arena, self.model = Arena(), Structure(program)
        self.domain, self.table = Domain(self.model, known), Implications(self.model)
        self.rows = Inequalities(self.domain, 2 * self.model.rows)
        self.rows.add_model_rows(self.domain)
        if program.has_exclusions:
            Exclusions(self.domain)
        conflicts = ConflictPool(self.domain, 20 * self.model.discrete_count)
        self.prober = Prober(self.domain, self.rows, conflicts, self.table)
        self.inequality_of = self.arena.ints(self.model.rows)
        count: cint = 0
        for row in range(self.model.rows):
            bounds: cint = (self.model.row_lower[row] > -INFINITY) + (self.model.row_upper[row] < INFINITY)
            self.inequality_of[row], count = count if bounds == 1 else -1, count + bounds
        self.seen_by = self.arena.ints(4 * self.model.columns)
        self.seen_value = self.arena.doubles(4 * self.model.columns)
        self.tied, self.strengthened, self.equations = self.arena.flags(self.model.columns), {}, []
        if self.domain.propagate() and self.domain.depth:
            self.rows.renew(self.domain, False)

    @cython.cfunc
    def probe(self, column: cint) -> cint:
        """Returns the number of bounds and ties that it has found."""
        domain, depth, before = self.domain, self.domain.depth, len(self.equations)
        self.table.implied.end = 0
        for literal in range(2 * column, 2 * column + 2):
            if not self.prober.assume(literal):
                self.prober.refute(literal)
                return 1
            self.prober.record(literal, depth)
            self.strengthen_rows(column, not literal & 1)
            domain.backtrack(depth)
        self.compare(column)
        domain.propagate()
        return domain.depth - depth + len(self.equations) - before

    @cython.cfunc
    def strengthen_rows(self, column: cint, up: cython.bint) -> cint:
        """An inequality that has room to spare under the literal gives it to the column. One column may take it."""
        entries, value = self.model.by_column, self.domain.lower[column]
        for at in range(entries.start[column], entries.start[column + 1]):
            row = entries.index[at]
            room = self.rows.spare_room(self.domain, self.inequality_of[row]) if self.inequality_of[row] >= 0 else 0.0
            if room > 1e-4 * fabs(entries.value[at]) + 1e-6:
                spare = room if self.model.row_lower[row] == -INFINITY else -room
                # The term added is spare * (x - other) / (value - other), where the other value is one away.
                slope, self.inequality_of[row] = spare if up else -spare, -1
                self.strengthened[row] = (column, slope, slope * (value - 1.0 if up else value + 1.0))
        return 0

    @cython.cfunc
    def compare(self, column: cint) -> cint:
        """A bound that both literals imply holds. A column that each of them fixes follows this one."""
        domain, implied = self.domain, self.table.implied
        for literal in range(2 * column, 2 * column + 2):
            for at in range(implied.start[literal], implied.start[literal] + implied.length[literal]):
                place = 2 * implied.index[at] + (literal & 1)
                self.seen_by[place], self.seen_value[place] = column + 1, implied.value[at]
        for at in range(implied.start[2 * column], implied.start[2 * column] + implied.length[2 * column]):
            side, other = implied.index[at], implied.index[at] >> 1
            if self.model.integer[other]:
                domain.deduce(
                    Bound(side, min(implied.value[at], self.least(side, 2 * column + 1))), INFINITY, b"probing"
                )
            up, down = self.least(2 * other, 2 * column), self.least(2 * other, 2 * column + 1)
            doubt = max(-self.least(2 * other + 1, 2 * column) - up, -self.least(2 * other + 1, 2 * column + 1) - down)
            is_sound: cython.bint = doubt <= FIXED and fabs(up - down) > 1e-4 and max(fabs(up), fabs(down)) < 1e6
            if is_sound and not (self.tied[other] or self.tied[column]):
                self.tied[other] = True
                self.equations.append((other, column, up - down, down - (up - down) * domain.lower[column]))
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def least(self, side: cint, literal: cint) -> float:
        """Under a literal of the column that was probed last."""
        place = 2 * side + (literal & 1)
        return self.seen_value[place] if self.seen_by[place] == (literal >> 1) + 1 else self.domain.least[side]


def strengthen(
    program: MixedProgram, most_work: float, monitor: Monitor, known: KnownOptimum | None
) -> tuple[MixedProgram | None, int, int]:
    """The stronger program, or None if it is infeasible; the integers that were fixed; and the number of findings."""
    prober = _Strengthener(program, known)
    domain, linear = prober.domain, program.linear
    findings: cint = 0
    fixed_by_own_probe: cint = 0
    domain.work = 0.0  # or the set-up of a large program would use up all of it
    limit: float = most_work
    next_look: float = WORK_BETWEEN_LOOKS
    for column in _probing_order(program).tolist():
        if domain.infeasible or domain.work > limit:
            break
        if domain.work > next_look:
            next_look = domain.work + WORK_BETWEEN_LOOKS
            if monitor.stop_reason():
                break
        if is_binary(domain, column):
            found = prober.probe(column)
            fixed_by_own_probe += not is_binary(domain, column)
            ceiling = most_work * (10 + (fixed_by_own_probe + len(prober.equations)) / REMOVALS_PER_BUDGET)
            findings, limit = findings + found, min(limit + most_work / 20 * min(found, 1), ceiling)
    if domain.infeasible:
        return None, 0, findings
    lower, upper = domain.bounds()
    # The rows still imply what propagation found for continuous columns.
    taken = (program.integer != 0) | (lower == upper)
    lower, upper = np.where(taken, lower, linear.column_lower), np.where(taken, upper, linear.column_upper)
    fixed = int(np.sum((lower == upper) & (linear.column_lower < linear.column_upper) & (program.integer != 0)))
    stronger = with_equations(
        _with_coefficients(program.with_bounds(lower, upper).linear, prober.strengthened), prober.equations
    )
    return replace(program, linear=stronger), fixed, findings + len(prober.strengthened)


def _probing_order(program: MixedProgram) -> Ints:
    """Long columns imply the most. Every other turn goes to a sample of the rest, in case the work runs out."""
    integers = np.flatnonzero(program.integer)
    by_length = integers[np.argsort(-np.diff(program.linear.matrix.indptr)[integers], kind="stable")]
    places = np.arange(len(integers))
    turns = np.minimum(places, places * GOLDEN_RATIO % 1 * len(places))
    return by_length[np.argsort(turns, kind="stable")].astype(np.int32)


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
