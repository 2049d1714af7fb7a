"""Presolve for mixed programs: the linear rules, what integrality adds to them, and passes of probing."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csc_array, csr_array

from pivotry_engine.mip.presolve.lattice import may_have_whole_solution
from pivotry_engine.mip.presolve.strengthening import strengthen
from pivotry_engine.mip.shared.frame import Frame
from pivotry_engine.mip.shared.mixed_program import MixedProgram
from pivotry_engine.mip.shared.settings import Settings
from pivotry_engine.model import Floats
from pivotry_engine.presolve import Rules, presolve
from pivotry_engine.presolve.trivial_programs import has_crossed_bounds
from pivotry_engine.solving.monitor import Monitor
from pivotry_engine.solving.numerics import TOLERANCE, inexact, rounding, whole_range

PROBING_WORK = 1e7


def preprocess(frame: Frame, rules: Rules | None, settings: Settings, monitor: Monitor) -> Frame | None:
    """None if no point is left, or none that is optimal."""
    passes = settings.passes if settings.preprocessing and not settings.only_satisfied else 0
    for number in range(passes + 1):
        program = rounded(frame.program)
        linear = program.linear
        frame = frame.with_program(program, "the rounding of bounds")
        if has_crossed_bounds(program.linear):
            return None
        if rules:
            presolved = presolve(
                linear,
                replace(rules, dependence=False),
                monitor.watching_only(),
                integer=program.integer,
                kept=program.special,
                known=frame.known,
            )
            if presolved.refutation:
                return None
            frame = frame.after(presolved)
        if number == passes or monitor.stop_reason() or not len(frame.columns):
            break
        frame = frame.with_program(_with_smaller_coefficients(frame.program), "the shrinking of coefficients")
        stronger, fixed, findings = strengthen(
            frame.program, PROBING_WORK / (1 + 4 * settings.depth), monitor, frame.known
        )
        if stronger is None:
            return None
        frame = frame.with_program(stronger, "probing")
        if not settings.depth:
            monitor.log(f"Probing pass {number + 1} fixed {fixed} variables, and made {findings} deductions in all", 2)
        if not findings:
            break
        if (findings if settings.least_fixed <= 1 else fixed) < settings.least_fixed:
            return preprocess(frame, rules, replace(settings, passes=0), monitor)
    program = rounded(_with_implied_integers(frame.program) if rules else frame.program)
    frame = frame.with_program(program, "the search for implied integers")
    if has_crossed_bounds(program.linear) or not (settings.depth or may_have_whole_solution(program)):
        return None
    return frame


def rounded(program: MixedProgram) -> MixedProgram:
    """The bounds of integers are rounded inwards, and so are those of rows that can only take multiples of a number."""
    linear, integer = program.linear, program.integer != 0
    rows = linear.matrix.tocsr()
    whole = integer[rows.indices] & ~inexact(rows.data)
    step = _by_row(np.gcd, rows, np.where(whole, rows.data, 1).astype(np.int64)) * _by_row(np.logical_and, rows, whole)
    lower, upper = whole_range(linear.column_lower, linear.column_upper)
    least, most = whole_range(linear.row_lower, linear.row_upper, np.abs(np.where(step, step, 1.0)))
    linear = replace(
        linear,
        column_lower=np.where(integer, lower, linear.column_lower),
        column_upper=np.where(integer, upper, linear.column_upper),
        row_lower=np.where(step, least, linear.row_lower),
        row_upper=np.where(step, most, linear.row_upper),
    )
    return replace(program, linear=linear)


def _by_row(operation: np.ufunc, rows: csr_array, entries: np.ndarray) -> np.ndarray:
    """Zero for an empty row."""
    result, filled = np.zeros(rows.shape[0], entries.dtype), np.diff(rows.indptr) > 0
    if filled.any():
        result[filled] = operation.reduceat(entries, rows.indptr[:-1][filled])
    return result


def _with_smaller_coefficients(program: MixedProgram) -> MixedProgram:
    """In an inequality, no integer needs a coefficient larger than the most by which the row can be violated."""
    linear, rows = program.linear, program.linear.matrix.tocsr()
    sign = np.isneginf(linear.row_lower) * 1.0 - np.isposinf(linear.row_upper)
    owner = np.repeat(np.arange(len(sign)), np.diff(rows.indptr))
    signed = sign[owner] * rows.data
    far: Floats = np.where(
        signed > 0, linear.column_upper[rows.indices], np.where(signed < 0, linear.column_lower[rows.indices], 0)
    )
    side = np.where(sign > 0, linear.row_upper, np.where(sign < 0, -linear.row_lower, 0.0))
    with np.errstate(invalid="ignore"):
        terms = signed * far
        is_inexact = _by_row(np.logical_or, rows, inexact(terms)) | inexact(side)
        error = is_inexact * rounding(_by_row(np.add, rows, np.abs(terms)) + np.abs(side), np.diff(rows.indptr))
        violation = (_by_row(np.add, rows, terms) - side + error)[owner]
        shrinks = (
            (program.integer[rows.indices] != 0)
            & (violation > TOLERANCE)
            & (np.abs(signed) > violation + TOLERANCE)
            & (np.abs(far) < 1e6)
        )
    if not shrinks.any():
        return program
    before, rows.data = rows.data, np.where(shrinks, np.copysign(violation, rows.data), rows.data)
    # The old terms go first, so that a big M and the bound that it inflated cancel before the small ones come.
    taken, added = (_by_row(np.add, rows, each * np.where(shrinks, far, 0.0)) for each in (before, rows.data))
    room = np.where(taken != 0, error, 0.0)
    lower, upper = linear.row_lower - taken + added - room, linear.row_upper - taken + added + room
    return replace(program, linear=replace(linear, matrix=csc_array(rows), row_lower=lower, row_upper=upper))


def _with_implied_integers(program: MixedProgram) -> MixedProgram:
    """The one continuous column of an equation is an integer too, if the rest are whole multiples of its term."""
    linear, rows = program.linear, program.linear.matrix.tocsr()
    owner = np.repeat(np.arange(rows.shape[0]), np.diff(rows.indptr))
    continuous = program.integer[rows.indices] == 0
    alone = (_by_row(np.add, rows, continuous * 1) == 1) & (linear.row_lower == linear.row_upper)
    pivot = np.where(alone, _by_row(np.add, rows, rows.data * continuous), 1.0)
    ratios, right = rows.data / pivot[owner], np.where(alone, linear.row_lower, 0.0) / pivot
    implied = alone & ~inexact(right) & ~_by_row(np.logical_or, rows, inexact(ratios))
    integer = program.integer.copy()
    integer[rows.indices[continuous & implied[owner] & (program.special[rows.indices] == 0)]] = 1
    return replace(program, integer=integer)
