"""A row with one entry is a pair of bounds."""

from cython import int as cint
from cython.cimports.pivotry_engine.presolve.bound_tightening import tighten
from cython.cimports.pivotry_engine.presolve.undo_tape import Tape
from cython.cimports.pivotry_engine.presolve.workspace import ROW, Workspace


def remove_singleton_row(work: Workspace, tape: Tape, row: cint) -> cint:
    at = work.row[row].first
    first, second = work.row[row].lower / work.entry[at].value, work.row[row].upper / work.entry[at].value
    tighten(work, tape, at, min(first, second), max(first, second), work.row[row].doubt, 1.0)
    if work.conflict.row < 0:
        work.remove(ROW, row)
    return 0
