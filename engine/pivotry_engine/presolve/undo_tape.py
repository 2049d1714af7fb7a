"""The reductions in order, each with the function that undoes it (Andersen and Andersen, 1995)."""

import cython
from cython import Py_ssize_t, bint, p_double, p_int
from cython import int as cint
from cython.cimports.pivotry_engine.native.memory import Arena, doubles_of, flags_of
from cython.cimports.pivotry_engine.presolve.undo_tape import Point, Step, Undo
from cython.cimports.pivotry_engine.presolve.workspace import ROW, Workspace

from pivotry_engine.model import Floats
from pivotry_engine.solving.unchecked_solution import Basis


class Tape:
    def __init__(self) -> None:
        self.arena = Arena()
        self.steps, self.index, self.value = cython.NULL, cython.NULL, cython.NULL
        self.count = self.capacity = self.entries = self.room = 0

    def record(self, work: Workspace, undo: Undo, row: cint, column: cint) -> cython.pointer[Step]:
        """The new step, which is valid until the next. The row or the column may be -1."""
        if self.count == self.capacity:
            self.capacity += self.capacity // 2 + 64
            grown = self.arena.resize(self.steps, self.capacity, cython.sizeof(Step))
            self.steps = cython.cast(cython.pointer[Step], grown)
        step = cython.address(self.steps[self.count])
        self.count += 1
        step.undo, step.row, step.column, step.row_length, step.column_length = undo, row, column, 0, 0
        if row >= 0:
            step.row_lower, step.row_upper = work.row[row].lower, work.row[row].upper
        if column >= 0:
            step.lower, step.upper = work.column[column].lower, work.column[column].upper
            step.cost, step.integer = work.column[column].cost, work.column[column].integer
        return step

    def save(self, work: Workspace, axis: cint) -> cint:
        """Keeps the entries of the last step's row or column, in that order, and sets its pivot where they meet."""
        step = cython.address(self.steps[self.count - 1])
        line: cint = step.row if axis == ROW else step.column
        across: cint = step.column if axis == ROW else step.row
        if self.entries + work.lines[axis][line].length > self.room:
            self.room += self.room // 2 + work.lines[axis][line].length + 256
            self.index = cython.cast(p_int, self.arena.resize(self.index, self.room, cython.sizeof(cint)))
            self.value = cython.cast(p_double, self.arena.resize(self.value, self.room, cython.sizeof(cython.double)))
        before = self.entries
        at = work.lines[axis][line].first
        while at >= 0:
            if work.entry[at].line[1 - axis] == across:
                step.pivot = work.entry[at].value
            else:
                self.index[self.entries], self.value[self.entries] = work.entry[at].line[1 - axis], work.entry[at].value
                self.entries += 1
            at = work.entry[at].next[axis]
        if axis == ROW:
            step.row_length = self.entries - before
        else:
            step.column_length = self.entries - before
        return 0

    def rewind(
        self, values: Floats, reduced_costs: Floats, duals: Floats, basis: Basis, has_basis: bint, cost_weight: float
    ) -> None:
        """Completes, in place, arrays of the original sizes that hold the reduced program's answer."""
        point = Point(
            doubles_of(values),
            doubles_of(reduced_costs),
            doubles_of(duals),
            flags_of(basis.columns),
            flags_of(basis.rows),
            cost_weight,
            has_basis,
            -1,
        )
        end: Py_ssize_t = self.entries
        for k in range(self.count - 1, -1, -1):
            step = cython.address(self.steps[k])
            end -= step.row_length + step.column_length
            step.index, step.value = self.index + end, self.value + end
            step.undo(step, cython.address(point))
