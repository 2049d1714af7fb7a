"""Finds rows, or columns, that are multiples of each other, by a hash that ignores scale and order."""

import cython
from cython import bint
from cython import int as cint
from cython.cimports.libc.math import fabs
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.pivotry_engine.native.memory import Arena
from cython.cimports.pivotry_engine.presolve.parallels import mixed
from cython.cimports.pivotry_engine.presolve.workspace import ROW, Workspace


class Parallels:
    def __init__(self, work: Workspace, axis: cint) -> None:
        self.arena, self.work, self.axis = Arena(), work, axis
        lines, across = (work.rows, work.columns) if axis == ROW else (work.columns, work.rows)
        self.mask = 1
        while self.mask < 2 * lines:
            self.mask = 2 * self.mask + 1
        self.holder = self.arena.ints(self.mask + 1)  # a line plus 1, so that 0 is an empty slot
        self.tag = cython.cast(cython.p_uint, self.arena.ints(self.mask + 1))
        self.scattered = self.arena.doubles(across)

    def match(self, line: cint) -> cint:
        """An earlier line that is still there, of which this one is `ratio` times; or -1."""
        key = self.fingerprint(line)
        slot: cint = key & self.mask
        tag: cython.uint = key >> 32
        while self.holder[slot] and self.tag[slot] != tag:
            slot = (slot + 1) & self.mask
        other = self.holder[slot] - 1
        if other >= 0 and self.are_parallel(line, other):
            return other
        self.holder[slot], self.tag[slot] = line + 1, tag
        return -1

    def fingerprint(self, line: cint) -> uint64_t:
        entry, axis = self.work.entry, self.axis
        at = lowest = self.work.lines[axis][line].first
        while at >= 0:
            if entry[at].line[1 - axis] < entry[lowest].line[1 - axis]:
                lowest = at
            at = entry[at].next[axis]
        key: uint64_t = 0
        at = self.work.lines[axis][line].first
        while at >= 0:
            key += mixed(entry[at].line[1 - axis], entry[at].value / entry[lowest].value)
            at = entry[at].next[axis]
        return key

    def are_parallel(self, line: cint, other: cint) -> bint:
        entry, axis, lines = self.work.entry, self.axis, self.work.lines[self.axis]
        if lines[line].length != lines[other].length:
            return False
        at = lines[other].first
        while at >= 0:
            self.scattered[entry[at].line[1 - axis]] = entry[at].value
            at = entry[at].next[axis]
        at = lines[line].first
        share = 4.0 * self.work.rounding if self.work.is_discrete else 1e-13
        self.ratio = entry[at].value / self.scattered[entry[at].line[1 - axis]]
        while at >= 0:
            expected = self.ratio * self.scattered[entry[at].line[1 - axis]]
            if not fabs(entry[at].value - expected) <= share * fabs(entry[at].value):
                break
            at = entry[at].next[axis]
        parallel: bint = at < 0
        at = lines[other].first
        while at >= 0:
            self.scattered[entry[at].line[1 - axis]] = 0.0
            at = entry[at].next[axis]
        return parallel
