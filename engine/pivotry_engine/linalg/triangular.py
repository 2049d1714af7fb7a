"""Substitution through a triangular factor that is stored in pivot order.

A hypersparse solve keeps one bit for each position that may be nonzero, and visits the set bits in order. That skips
64 zeros a step, and walks each line once where the depth-first search of Gilbert and Peierls walks it twice.
"""

import cython
from cython import int as cint
from cython import p_const_double, p_const_int, p_double, p_int
from cython.cimports.libc.math import fabs
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.string import memset
from cython.cimports.pivotry_engine.linalg.bitset import bits_above, bits_below, leading_zeros, set_bit, trailing_zeros
from cython.cimports.pivotry_engine.linalg.line_pool import LinePool
from cython.cimports.pivotry_engine.linalg.sparse_vector import NEGLIGIBLE, SparseVector, finish_solve
from cython.cimports.pivotry_engine.native.memory import Arena
from cython.cimports.pivotry_engine.native.vectors import list_above

DENSE_ABOVE = cython.declare(cython.double, 0.2)


class Sweep:
    """The right-hand side on its way through the factors, by pivot position. All zero between solves."""

    def __init__(self, positions: cint) -> None:
        self.arena = Arena()
        self.value = self.arena.doubles(positions)
        self.touched = cython.cast(cython.pointer[uint64_t], self.arena.allocate(positions // 64 + 1, 8))
        self.dense = False

    def load(self, source: SparseVector, position_of: p_const_int) -> None:
        """Moves the vector in, leaving it empty."""
        value, touched, index, given = self.value, self.touched, source.index, source.value
        self.dense = max(source.density * source.size, source.count) > DENSE_ABOVE * source.size
        for k in range(source.count):
            item = index[k]
            value[position_of[item]] = given[item]
            set_bit(touched, position_of[item])
            given[item] = 0.0
        source.count = 0

    def ascend(self, lines: LinePool, diagonal: p_const_double, first: cint, end: cint) -> None:
        """Solves in place from `first` upwards. A null diagonal is all ones."""
        value, touched = self.value, self.touched
        start, length, index, entry = lines.start, lines.length, lines.index, lines.value
        if self.dense:
            for position in range(first, end):
                x = value[position]
                if fabs(x) > NEGLIGIBLE:
                    if diagonal:
                        x /= diagonal[position]
                        value[position] = x
                    for at in range(start[position], start[position] + length[position]):
                        value[index[at]] -= x * entry[at]
            return
        for word in range(first >> 6, (end + 63) >> 6):
            pending = touched[word]
            while pending:
                bit = trailing_zeros(pending)
                position = 64 * word + bit
                x = value[position]
                if fabs(x) > NEGLIGIBLE:
                    if diagonal:
                        x /= diagonal[position]
                        value[position] = x
                    for at in range(start[position], start[position] + length[position]):
                        value[index[at]] -= x * entry[at]
                        set_bit(touched, index[at])
                pending = bits_above(touched[word], bit)

    def descend_into(
        self,
        target: SparseVector,
        item_at: p_const_int,
        lines: LinePool,
        diagonal: p_const_double,
        trivial: cint,
        end: cint,
    ) -> None:
        """Solves downwards and moves the result out. Below `trivial` the factor is the identity."""
        value, touched, listed, result = self.value, self.touched, target.index, target.value
        start, length, index, entry = lines.start, lines.length, lines.index, lines.value
        words = (end + 63) >> 6
        count: cint = 0
        if self.dense:
            for position in range(end - 1, trivial - 1, -1):
                x = value[position]
                value[position] = 0.0
                if fabs(x) > NEGLIGIBLE:
                    if diagonal:
                        x /= diagonal[position]
                    listed[count] = item_at[position]
                    result[item_at[position]] = x
                    count += 1
                    for at in range(start[position], start[position] + length[position]):
                        value[index[at]] -= x * entry[at]
            first_trivial = count
            count += list_above(value, trivial, NEGLIGIBLE, listed + count)
            for k in range(first_trivial, count):
                position = listed[k]
                listed[k] = item_at[position]
                result[item_at[position]] = value[position]
            memset(value, 0, trivial * cython.sizeof(cython.double))
            memset(touched, 0, words * 8)
        else:
            for word in range(words - 1, -1, -1):
                pending = touched[word]
                if not pending:
                    continue
                while pending:
                    bit = 63 - leading_zeros(pending)
                    position = 64 * word + bit
                    x = value[position]
                    value[position] = 0.0
                    if fabs(x) > NEGLIGIBLE:
                        if position >= trivial:
                            if diagonal:
                                x /= diagonal[position]
                            for at in range(start[position], start[position] + length[position]):
                                value[index[at]] -= x * entry[at]
                                set_bit(touched, index[at])
                        listed[count] = item_at[position]
                        result[item_at[position]] = x
                        count += 1
                    pending = bits_below(touched[word], bit)
                touched[word] = 0
        finish_solve(target, count)

    def pack(self, index: p_int, value: p_double, end: cint) -> cint:
        """Copies the nonzeros out, and returns their number. The buffers need four entries to spare."""
        current = self.value
        count: cint = 0
        if self.dense:
            count = list_above(current, end, NEGLIGIBLE, index)
            for k in range(count):
                value[k] = current[index[k]]
            return count
        for word in range((end + 63) >> 6):
            pending = self.touched[word]
            while pending:
                position = 64 * word + trailing_zeros(pending)
                index[count] = position
                value[count] = current[position]
                count += fabs(current[position]) > NEGLIGIBLE
                pending &= pending - 1
        return count
