"""Cuts from the implication lists of the 0-1 variables that the point leaves fractional: implied bounds and cliques."""

import cython
import numpy as np
from cython import bint
from cython import int as cint
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.pivotry_engine.mip.cuts.sheet import CLIQUE, IMPLIED_BOUND, Sheet
from cython.cimports.pivotry_engine.mip.node.domain import Domain, is_binary
from cython.cimports.pivotry_engine.mip.node.probing import Implications
from cython.cimports.pivotry_engine.native.memory import Arena, doubles_of, flags_of, ints_of

from pivotry_engine.model import Ints

MOST_LITERALS = 1000


def cut_by_implications(sheet: Sheet, implications: Implications, most_work: float) -> None:
    """Probing may fix columns in the domain on the way."""
    domain, truths = implications.domain, np.zeros(2 * sheet.columns)
    truth, limit = doubles_of(truths), domain.work + most_work
    for column in range(sheet.columns):
        share = sheet.x[column] - domain.lower[column]
        if not is_binary(domain, column) or not 1e-4 < share < 1.0 - 1e-4 or domain.infeasible or domain.work > limit:
            continue
        if implications.probe(column, False) and implications.probe(column, True):
            truth[2 * column], truth[2 * column + 1] = 1.0 - share, share
            domain.work += 10 * (implications.length[2 * column] + implications.length[2 * column + 1])
            for up in range(2):
                _implied_bounds(sheet, implications, column, up)
    # A literal is measured from the domain's bounds, which probing may have moved since.
    for column in range(sheet.columns):
        if not is_binary(domain, column):
            truth[2 * column] = truth[2 * column + 1] = 0.0
    literals = np.argsort(-truths, kind="stable")[: min(np.count_nonzero(truths), MOST_LITERALS)].astype(np.int32)
    _cliques(sheet, implications, literals, truth)


@cython.cfunc
def _implied_bounds(sheet: Sheet, implications: Implications, column: cint, up: bint) -> cint:
    """A bound that holds under the literal is joined to the general one by a line."""
    first, value = implications.first[2 * column + up], implications.domain.lower[column] + up
    for k in range(first, first + implications.length[2 * column + up]):
        change = implications.implied[k]
        general = sheet.upper[change.column] if change.upper else sheet.lower[change.column]
        sign = 1.0 if change.upper else -1.0
        if fabs(general) == INFINITY or sign * (general - change.value) < 1e-6:
            continue
        slope = (change.value - general) * (1.0 if up else -1.0)
        constant = change.value - slope * value
        if sign * (sheet.x[change.column] - slope * sheet.x[column] - constant) > 1e-4:
            sheet.begin(sign * constant)
            sheet.add(change.column, sign)
            sheet.add(column, -sign * slope)
            sheet.finish(IMPLIED_BOUND)
    return 0


@cython.cfunc
@cython.exceptval(check=False)
def _excluded(implications: Implications, at: cint) -> cint:
    """The literal that an implication rules out, or -1."""
    change = implications.implied[at]
    if not is_binary(implications.domain, change.column):
        return -1
    lower = implications.domain.lower[change.column]
    return 2 * change.column + change.upper if change.value == (lower if change.upper else lower + 1.0) else -1


@cython.cfunc
def _cliques(sheet: Sheet, implications: Implications, literals: Ints, truth: cython.p_double) -> cint:
    """Grows a clique from each literal, taking the truest first; a violated one also takes in a false literal."""
    count: cint = len(literals)
    places = np.full(2 * sheet.columns, -1, np.int32)
    table = np.zeros((count, count), np.int8)
    arena = Arena()
    places[literals] = np.arange(count)
    literal, place, conflict = ints_of(literals), ints_of(places), flags_of(table)
    first, length = implications.first, implications.length
    for k in range(count):
        for at in range(first[literal[k]], first[literal[k]] + length[literal[k]]):
            other = _excluded(implications, at)
            if other >= 0 and place[other] >= 0:
                conflict[k * count + place[other]] = conflict[place[other] * count + k] = True
    member, covered, votes = arena.ints(count + 1), arena.flags(count), arena.ints(2 * sheet.columns)
    for seed in range(count):
        member[0] = seed
        size: cint = 1
        total = truth[literal[seed]]
        for k in range(0 if covered[seed] else count):
            joined: cint = 0
            while joined < size and conflict[member[joined] * count + k]:
                joined += 1
            if joined == size:
                member[size], size, total = k, size + 1, total + truth[literal[k]]
        if total < 1.01 or size < 3:
            continue
        sheet.begin(1.0)
        extra: cint = -1
        for k in range(size):
            covered[member[k]], own = True, literal[member[k]]
            _add_literal(sheet, implications.domain, own)
            for at in range(first[own], first[own] + length[own]):
                other = _excluded(implications, at)
                if other >= 0 and place[other] < 0 and (k == 0 or votes[other] == seed * count + k):
                    votes[other] = seed * count + k + 1
                    extra = other if k == size - 1 else -1
        if extra >= 0:
            _add_literal(sheet, implications.domain, extra)
        sheet.finish(CLIQUE)
    return 0


@cython.cfunc
def _add_literal(sheet: Sheet, domain: Domain, literal: cint) -> cint:
    lower = domain.lower[literal >> 1]
    sheet.add(literal >> 1, 1.0 if literal & 1 else -1.0)
    sheet.right += lower if literal & 1 else -(lower + 1.0)
    return 0
