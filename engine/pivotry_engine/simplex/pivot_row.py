"""A row of the tableau B^-1 N, packed, over the nonbasic variables that can move."""

import cython
from cython import int as cint
from cython.cimports.libc.math import fabs
from cython.cimports.libc.string import memset
from cython.cimports.pivotry_engine.linalg.sparse_vector import NEGLIGIBLE, SparseVector
from cython.cimports.pivotry_engine.native.memory import Arena
from cython.cimports.pivotry_engine.native.vectors import list_above
from cython.cimports.pivotry_engine.simplex.state import STAY, State


class PivotRow:
    def __init__(self, state: State) -> None:
        self.arena = Arena()
        self.state = state
        self.multipliers = SparseVector(state.rows)
        self.variable, self.value = self.arena.ints(state.variables + 1), self.arena.doubles(state.variables + 1)
        self.total = self.arena.doubles(state.columns)

    def solve(self, slot: cint) -> None:
        """Puts the slot's row of B^-1 in `multipliers`."""
        self.multipliers.set_unit(slot)
        self.state.lu.solve_transposed(self.multipliers, True)

    def price(self, multipliers: SparseVector) -> None:
        variable, value, total, move = self.variable, self.value, self.total, self.state.move
        start, split = self.state.by_row.start, self.state.by_row.split
        index, entry = self.state.by_row.index, self.state.by_row.value
        columns = self.state.columns
        work: cint = 0
        count: cint = 0
        for k in range(multipliers.count):
            work += split[multipliers.index[k]] - start[multipliers.index[k]]
        self.state.work = self.state.work + 3.0 * work + 4.0 * min(2 * work, columns)
        if 2 * work > columns:
            self.state.by_row.multiply(multipliers, total)
            for k in range(list_above(total, columns, NEGLIGIBLE, variable)):
                column = variable[k]
                variable[count], value[count] = column, total[column]
                count += move[column] != STAY
            memset(total, 0, columns * cython.sizeof(cython.double))
        else:
            # A column whose sum passes through zero is listed twice; the packing finds it empty the second time.
            touched: cint = 0
            for k in range(multipliers.count):
                row = multipliers.index[k]
                weight = multipliers.value[row]
                for at in range(start[row], split[row]):
                    column = index[at]
                    variable[touched] = column
                    touched += total[column] == 0.0
                    total[column] += weight * entry[at]
            for k in range(touched):
                column = variable[k]
                variable[count], value[count] = column, total[column]
                count += (fabs(total[column]) > NEGLIGIBLE) & (move[column] != STAY)
                total[column] = 0.0
        for k in range(multipliers.count):
            row = multipliers.index[k]
            variable[count], value[count] = columns + row, multipliers.value[row]
            count += move[columns + row] != STAY
        self.count = count
