"""LU factorization of a basis: unit columns, column singletons, row singletons, and then the nucleus."""

import cython
from cython import int as cint
from cython import p_int
from cython.cimports.libc.math import fabs
from cython.cimports.pivotry_engine.linalg.factorizer import Columns
from cython.cimports.pivotry_engine.linalg.line_pool import append, transpose
from cython.cimports.pivotry_engine.linalg.lu import LU
from cython.cimports.pivotry_engine.linalg.markowitz import Nucleus, record_pivot
from cython.cimports.pivotry_engine.native.memory import Arena

# A smaller singleton is left to the nucleus, which can tell whether its column depends on the others.
SMALLEST_SINGLETON = cython.declare(cython.double, 1e-9)


class Factorizer:
    """`work` estimates the operations of the last factorization, in the units of `LU.update_work`."""

    def __init__(self, lu: LU) -> None:
        self.arena = Arena()
        self.lu = lu
        self.nucleus = Nucleus(lu)
        self.column_count, self.row_count = self.arena.ints(lu.size), self.arena.ints(lu.size)
        self.row_start, self.queue = self.arena.ints(lu.size + 1), self.arena.ints(lu.size)

    def attach(self, matrix: Columns, basic: p_int, row_slots: p_int) -> None:
        """`basic` names the variable in each slot; `row_slots` is scratch, as long as the matrix. All are borrowed."""
        self.matrix = matrix
        self.basic = basic
        self.row_slots = row_slots

    def factorize(self) -> cint:
        """Returns the number of dependent columns, which it has replaced in `basic` by unit columns."""
        self.position = 0
        self.lu.updates = self.lu.etas.end = self.lu.l_columns.end = 0
        self.lu.update_work = 0.0
        self.pivot_unit_columns()
        self.lu.unit_count = self.position
        self.index_rows()
        self.pivot_column_singletons()
        self.lu.first_l_column = self.position
        self.pivot_row_singletons()
        nucleus_start = self.position
        self.load_nucleus()
        rank = self.position = self.nucleus.eliminate_all(nucleus_start)
        if rank < self.lu.size:
            self.replace_dependent_columns()
        self.assemble(nucleus_start, rank)
        self.work = self.nucleus.work + 40.0 * self.lu.size + 12.0 * (self.lu.u_columns.end + self.lu.l_columns.end)
        return self.lu.size - rank

    def pivot_unit_columns(self) -> None:
        for k in range(self.lu.size):
            self.lu.position_of_row[k] = self.lu.position_of_slot[k] = -1
            self.row_count[k] = 0
        for slot in range(self.lu.size):
            if self.basic[slot] >= self.matrix.count:
                record_pivot(self.lu, self.position, self.basic[slot] - self.matrix.count, slot, 1.0)
                self.position += 1

    def index_rows(self) -> None:
        """Lists the slots that meet each row without a pivot."""
        start, index, position_of_row = self.matrix.start, self.matrix.index, self.lu.position_of_row
        for slot in range(self.lu.size):
            column = self.basic[slot]
            if column < self.matrix.count:
                count: cint = 0
                for at in range(start[column], start[column + 1]):
                    active: cint = position_of_row[index[at]] < 0
                    self.row_count[index[at]] += active
                    count += active
                self.column_count[slot] = count
        total = 0
        for row in range(self.lu.size):
            total += self.row_count[row]
            self.row_start[row] = total
        self.row_start[self.lu.size] = total
        for slot in range(self.lu.size):
            column = self.basic[slot]
            if column < self.matrix.count:
                for at in range(start[column], start[column + 1]):
                    if position_of_row[index[at]] < 0:
                        self.row_start[index[at]] -= 1
                        self.row_slots[self.row_start[index[at]]] = slot

    def pivot_column_singletons(self) -> None:
        head = tail = 0
        for slot in range(self.lu.size):
            if self.lu.position_of_slot[slot] < 0 and self.column_count[slot] == 1:
                self.queue[tail] = slot
                tail += 1
        while head < tail:
            slot = self.queue[head]
            head += 1
            if self.column_count[slot] != 1:
                continue
            at = self.matrix.start[self.basic[slot]]
            while self.lu.position_of_row[self.matrix.index[at]] >= 0:
                at += 1
            if fabs(self.matrix.value[at]) < SMALLEST_SINGLETON:
                continue
            row = self.matrix.index[at]
            record_pivot(self.lu, self.position, row, slot, self.matrix.value[at])
            self.position += 1
            for k in range(self.row_start[row], self.row_start[row + 1]):
                other = self.row_slots[k]
                self.column_count[other] -= 1
                if self.column_count[other] == 1:
                    self.queue[tail] = other
                    tail += 1

    def pivot_row_singletons(self) -> cint:
        start, index, value = self.matrix.start, self.matrix.index, self.matrix.value
        head = tail = 0
        for row in range(self.lu.size):
            if self.lu.position_of_row[row] < 0 and self.row_count[row] == 1:
                self.queue[tail] = row
                tail += 1
        while head < tail:
            row = self.queue[head]
            head += 1
            if self.row_count[row] != 1:
                continue
            k = self.row_start[row]
            while self.lu.position_of_slot[self.row_slots[k]] >= 0:
                k += 1
            slot = self.row_slots[k]
            column = self.basic[slot]
            at = start[column]
            while index[at] != row:
                at += 1
            pivot = value[at]
            if fabs(pivot) < SMALLEST_SINGLETON:
                continue
            record_pivot(self.lu, self.position, row, slot, pivot)
            self.lu.l_columns.open(self.position, self.column_count[slot] - 1)
            for at in range(start[column], start[column + 1]):
                other = index[at]
                if self.lu.position_of_row[other] < 0:
                    append(self.lu.l_columns, self.position, other, value[at] / pivot)
                    self.row_count[other] -= 1
                    if self.row_count[other] == 1:
                        self.queue[tail] = other
                        tail += 1
            self.position += 1
        return 0

    def load_nucleus(self) -> cint:
        self.nucleus.columns.end = self.nucleus.upper.end = 0
        self.nucleus.order = self.lu.size - self.position
        rows = slots = 0
        for k in range(self.lu.size):
            if self.lu.position_of_row[k] < 0:
                self.nucleus.active_rows[rows] = k
                rows += 1
            if self.lu.position_of_slot[k] < 0:
                self.nucleus.active_slots[slots] = k
                slots += 1
                self.nucleus.columns.open(k, 2 * self.column_count[k] + 2)
                self.nucleus.upper.open(k, self.column_count[k] + 2)
                for at in range(self.matrix.start[self.basic[k]], self.matrix.start[self.basic[k] + 1]):
                    if self.lu.position_of_row[self.matrix.index[at]] < 0:
                        append(self.nucleus.columns, k, self.matrix.index[at], self.matrix.value[at])
        return 0

    def replace_dependent_columns(self) -> None:
        row = 0
        for slot in range(self.lu.size):
            if self.lu.position_of_slot[slot] < 0:
                while self.lu.position_of_row[row] >= 0:
                    row += 1
                self.basic[slot] = self.matrix.count + row
                record_pivot(self.lu, self.position, row, slot, 1.0)
                self.position += 1

    def assemble(self, nucleus_start: cint, rank: cint) -> cint:
        """Renumbers by position. Above the nucleus, U holds the matrix's own entries."""
        start, index, value = self.matrix.start, self.matrix.index, self.matrix.value
        position_of_row = self.lu.position_of_row
        self.lu.u_columns.end = 0
        for position in range(self.lu.size):
            self.lu.u_columns.length[position] = 0
        for position in range(self.lu.unit_count, rank):
            slot = self.lu.slot_at[position]
            column = self.basic[slot]
            eliminated = self.nucleus.upper.length[slot] if position >= nucleus_start else 0
            self.lu.u_columns.open(position, start[column + 1] - start[column] + eliminated)
            above = min(position, nucleus_start)
            for at in range(start[column], start[column + 1]):
                if position_of_row[index[at]] < above:
                    append(self.lu.u_columns, position, position_of_row[index[at]], value[at])
            for at in range(self.nucleus.upper.start[slot], self.nucleus.upper.start[slot] + eliminated):
                row = self.nucleus.upper.index[at]
                append(self.lu.u_columns, position, position_of_row[row], self.nucleus.upper.value[at])
            self.lu.u_columns.end = self.lu.u_columns.start[position] + self.lu.u_columns.length[position]
        for position in range(self.lu.first_l_column, rank):
            first = self.lu.l_columns.start[position]
            for at in range(first, first + self.lu.l_columns.length[position]):
                self.lu.l_columns.index[at] = position_of_row[self.lu.l_columns.index[at]]
        transpose(self.lu.u_columns, self.lu.u_rows, self.lu.size, 2)
        transpose(self.lu.l_columns, self.lu.l_rows, self.lu.size, 0)
        return 0
