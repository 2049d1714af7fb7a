"""The entering column's solve and a second one, in one walk through the factors.

A dense solve spends its time on mispredicted branches and scattered loads, and two right-hand sides that lie side by
side share both. Each gets the very values that `LU.solve` would give it.
"""

import cython
from cython import int as cint
from cython import p_double
from cython.cimports.libc.string import memset
from cython.cimports.pivotry_engine.linalg.lu import LU
from cython.cimports.pivotry_engine.linalg.paired_solve import subtract_line
from cython.cimports.pivotry_engine.linalg.sparse_vector import NEGLIGIBLE, SparseVector, finish_solve
from cython.cimports.pivotry_engine.native.memory import Arena
from cython.cimports.pivotry_engine.native.pairs import Pair, divided, is_nonzero, subtract_scaled, without_noise
from cython.cimports.pivotry_engine.native.vectors import list_firsts_above


class PairedSolve:
    """`pair` has the two right-hand sides by pivot position, and is all zero between solves."""

    def __init__(self, lu: LU) -> None:
        self.arena, self.lu = Arena(), lu
        self.pair = cython.cast(
            cython.pointer[Pair], self.arena.allocate(lu.size + lu.max_updates, cython.sizeof(Pair))
        )

    def solve(self, column: SparseVector, other: SparseVector, other_result: p_double) -> None:
        """As `LU.solve(column, True)`. B^-1 `other` is written by slot, but only where the column is nonzero."""
        self.load(column, other)
        self.apply_l()
        self.apply_etas()
        self.keep_spike()
        self.apply_u(column, other_result)
        self.lu.update_work += 2 * (self.lu.etas.end + 4 * self.lu.updates)

    def load(self, column: SparseVector, other: SparseVector) -> None:
        pair, position_of = self.pair, self.lu.position_of_row
        for k in range(column.count):
            pair[position_of[column.index[k]]].own = column.value[column.index[k]]
        for k in range(other.count):
            pair[position_of[other.index[k]]].other = other.value[other.index[k]]
        column.clear()

    def apply_l(self) -> None:
        pair, start, length = self.pair, self.lu.l_columns.start, self.lu.l_columns.length
        index, entry = self.lu.l_columns.index, self.lu.l_columns.value
        for position in range(self.lu.first_l_column, self.lu.size):
            x = without_noise(pair[position], NEGLIGIBLE)
            if is_nonzero(x):
                subtract_line(pair, index + start[position], entry + start[position], length[position], x)

    def apply_etas(self) -> None:
        pair, start, length = self.pair, self.lu.etas.start, self.lu.etas.length
        index, entry = self.lu.etas.index, self.lu.etas.value
        for eta in range(self.lu.updates):
            x = pair[self.lu.retired[eta]]
            for at in range(start[eta], start[eta] + length[eta]):
                subtract_scaled(cython.address(x), pair[index[at]], entry[at])
            pair[self.lu.retired[eta]], pair[self.lu.size + eta] = Pair(0.0, 0.0), x

    def keep_spike(self) -> None:
        pair, index, value = self.pair, self.lu.spike_index, self.lu.spike_value
        self.lu.spike_count = list_firsts_above(
            cython.address(pair.own), self.lu.size + self.lu.updates, NEGLIGIBLE, index
        )
        for k in range(self.lu.spike_count):
            value[k] = pair[index[k]].own

    def apply_u(self, column: SparseVector, other_result: p_double) -> None:
        pair, start, length = self.pair, self.lu.u_columns.start, self.lu.u_columns.length
        index, entry = self.lu.u_columns.index, self.lu.u_columns.value
        diagonal, slot_at, listed, result = self.lu.diagonal, self.lu.slot_at, column.index, column.value
        end, trivial = self.lu.size + self.lu.updates, self.lu.unit_count
        count: cint = 0
        for position in range(end - 1, trivial - 1, -1):
            x = without_noise(pair[position], NEGLIGIBLE)
            if is_nonzero(x):
                listed[count] = slot = slot_at[position]
                count += x.own != 0.0
                x = divided(x, diagonal[position])
                result[slot], other_result[slot] = x.own, x.other
                subtract_line(pair, index + start[position], entry + start[position], length[position], x)
        first_trivial = count
        count += list_firsts_above(cython.address(pair.own), trivial, NEGLIGIBLE, listed + count)
        for k in range(first_trivial, count):
            position = listed[k]
            listed[k] = slot = slot_at[position]
            result[slot], other_result[slot] = pair[position].own, pair[position].other
        memset(pair, 0, end * cython.sizeof(Pair))
        finish_solve(column, count)
