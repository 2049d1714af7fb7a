"""The rows or columns of a sparse matrix that changes. A line that outgrows its room moves to the pool's end."""

import cython
from cython import Py_ssize_t, p_double, p_int
from cython import int as cint
from cython.cimports.libc.limits import INT_MAX
from cython.cimports.pivotry_engine.native.memory import Arena


class LinePool:
    """Setting `end` to zero empties the pool. Growth moves `index` and `value`, so reload them after it."""

    def __init__(self, lines: cint) -> None:
        self.arena = Arena()
        self.start = self.arena.ints(lines)
        self.length = self.arena.ints(lines)
        self.room = self.arena.ints(lines)
        self.end = 0
        self.capacity = 64
        self.index = self.arena.ints(self.capacity)
        self.value = self.arena.doubles(self.capacity)

    def reserve(self, entries: Py_ssize_t) -> cint:
        needed = self.end + entries
        if needed > self.capacity:
            if needed > INT_MAX:
                raise MemoryError
            capacity = min(needed + needed // 2, INT_MAX)
            self.index = cython.cast(p_int, self.arena.resize(self.index, capacity, cython.sizeof(cint)))
            self.value = cython.cast(p_double, self.arena.resize(self.value, capacity, cython.sizeof(cython.double)))
            self.capacity = capacity
        return 0

    def open(self, line: cint, room: cint) -> cint:
        """Starts the line afresh and empty."""
        self.reserve(room)
        self.start[line] = self.end
        self.length[line] = 0
        self.room[line] = room
        self.end += room
        return 0

    def relocate(self, line: cint, room: cint) -> cint:
        source, length = self.start[line], self.length[line]
        self.open(line, room)
        target = self.start[line]
        for k in range(length):
            self.index[target + k] = self.index[source + k]
            self.value[target + k] = self.value[source + k]
        self.length[line] = length
        return 0


def transpose(source: LinePool, target: LinePool, lines: cint, spare: cint) -> cint:
    """Transposes a square matrix, leaving `spare` free entries in each line of the target."""
    start, length, index, value = source.start, source.length, source.index, source.value
    room = target.room
    for line in range(lines):
        room[line] = spare
    for line in range(lines):
        for at in range(start[line], start[line] + length[line]):
            room[index[at]] += 1
    total: Py_ssize_t = 0
    for line in range(lines):
        target.start[line] = total
        target.length[line] = 0
        total += room[line]
    target.end = 0
    target.reserve(total)
    target.end = total
    for line in range(lines):
        for at in range(start[line], start[line] + length[line]):
            place = target.start[index[at]] + target.length[index[at]]
            target.length[index[at]] += 1
            target.index[place] = line
            target.value[place] = value[at]
    return 0
