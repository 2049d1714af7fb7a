"""Short columns that are blocks by themselves, and the place in the factor of each product that they make.

Most columns of a very sparse factor are such, and finding where their few products go costs more than the arithmetic.
So the places are listed once, for every factorization (Gustavson, Liniger and Willoughby, 1970).
"""

import cython
from cython import int as cint
from cython.cimports.pivotry_engine.ldl.supernodes import Supernodes
from cython.cimports.pivotry_engine.native.memory import Arena

TALLEST = cython.declare(cint, 48)
MOST_PLACES = cython.declare(cint, 1 << 22)


class ThinColumns:
    def __init__(self, pattern: Supernodes) -> None:
        self.arena, self.pattern = Arena(), pattern
        self.list_at = self.arena.ints(pattern.count)
        self.places = self.arena.ints(self.choose())
        self.list_places()

    def choose(self) -> cint:
        """Returns the length of all the lists."""
        room: cint = MOST_PLACES if self.pattern.entries < 0x7FFFFFFF else 0
        used: cint = 0
        for k in range(self.pattern.count):
            block = cython.address(self.pattern.block[k])
            self.list_at[k] = -1
            if block.width == 1 and block.height <= TALLEST and used < room:
                self.list_at[k] = used
                used += block.height * (block.height - 1) // 2
        return used

    def list_places(self) -> cint:
        """Each column waits on the next block that it updates, so that a block's rows are numbered only once."""
        arena, blocks, rows = Arena(), self.pattern.count, self.pattern.rows
        first_waiting, next_waiting = arena.ints(blocks), arena.ints(blocks)
        next_row, listed, local_row = arena.ints(blocks), arena.ints(blocks), arena.ints(self.pattern.size)
        for k in range(blocks):
            first_waiting[k] = -1
        for k in range(blocks):
            target, source = cython.address(self.pattern.block[k]), first_waiting[k]
            for at in range(target.height if source >= 0 else 0):
                local_row[rows[target.rows_at + at]] = at
            if self.list_at[k] >= 0:
                next_waiting[k], next_row[k], listed[k], source = source, 1, self.list_at[k], k
            while source >= 0:
                own, height = rows + self.pattern.block[source].rows_at, self.pattern.block[source].height
                top, following = next_row[source], next_waiting[source]
                while top < height and own[top] < target.first + target.width:
                    column = target.values_at + (own[top] - target.first) * target.height
                    for down in range(top, height):
                        self.places[listed[source] + down - top] = column + local_row[own[down]]
                    listed[source] += height - top
                    top += 1
                if top < height:
                    later = self.pattern.block_of[own[top]]
                    next_row[source], next_waiting[source], first_waiting[later] = top, first_waiting[later], source
                source = following
        return 0
