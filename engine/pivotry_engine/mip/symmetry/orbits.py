"""Orbital branching (Ostrowski, Linderoth, Rossi and Smriglio, 2011).

If symmetries of a node take a column to others, then either all of them go down, or one goes up, which may as well be
the column itself. A node is the points that obey its decisions and beat the cutoff. Its domain follows from those, so a
symmetry of the program is one of the node if the domain imposes each decision on that column's image too.
"""

import cython
from cython import Py_ssize_t, bint, p_const_int
from cython import int as cint
from cython.cimports.libc.string import memset
from cython.cimports.pivotry_engine.mip.node.domain import Change, Domain
from cython.cimports.pivotry_engine.native.memory import Arena, ints_of

from pivotry_engine.model import Ints


class Orbits:
    """After `find`, the orbit is the first `size` of `member`, with the column itself first."""

    def __init__(self, domain: Domain, symmetries: Ints) -> None:
        self.arena, self.domain, self.borrowed = Arena(), domain, symmetries
        self.symmetries, self.images, self.size = len(symmetries), ints_of(symmetries), 0
        self.member, self.is_member = self.arena.ints(domain.model.columns), self.arena.flags(domain.model.columns)
        self.verdict = self.arena.flags(self.symmetries)

    def find(self, column: cint, path: cython.pointer[cython.const[Change]], length: cint) -> None:
        self.size = 0
        if not self.symmetries:
            return
        memset(self.verdict, -1, self.symmetries)
        self.member[0], self.is_member[column], self.size = column, True, 1
        done: cint = 0
        while done < self.size:
            for k in range(self.symmetries):
                image = self.images + cython.cast(Py_ssize_t, k) * self.domain.model.columns
                other = image[self.member[done]]
                if not self.is_member[other]:
                    if self.verdict[k] < 0:
                        self.verdict[k] = self.holds(image, path, length)
                    if self.verdict[k]:
                        self.member[self.size], self.is_member[other] = other, True
                        self.size += 1
            done += 1
        for k in range(self.size):
            self.is_member[self.member[k]] = False
        self.domain.work += 5.0 * self.symmetries * self.size

    def holds(self, image: p_const_int, path: cython.pointer[cython.const[Change]], length: cint) -> bint:
        for k in range(length):
            other, value = image[path[k].column], path[k].value
            if self.domain.upper[other] > value if path[k].upper else self.domain.lower[other] < value:
                return False
        return True
