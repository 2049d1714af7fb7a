"""Probing (Savelsbergh, 1994): set a 0-1 variable one way, propagate, and note what follows.

A 0-1 variable is any integer with two values left. Its literals are 2j for the lower value, and 2j + 1 for the upper.
"""

import cython
from cython import bint, p_const_double
from cython import int as cint
from cython.cimports.pivotry_engine.mip.node.domain import Change, Domain, is_binary
from cython.cimports.pivotry_engine.native.memory import Arena, doubles_of

from pivotry_engine.model import Floats

MOST_IMPLICATIONS = cython.declare(cint, 4_000_000)


class Implications:
    """A list for each literal, made when it is first asked for. They hold wherever the domain's bounds then did."""

    def __init__(self, domain: Domain) -> None:
        self.arena, self.domain, self.model = Arena(), domain, domain.model
        self.first, self.length = self.arena.ints(2 * self.model.columns), self.arena.ints(2 * self.model.columns)
        self.implied, self.used, self.capacity = cython.NULL, 0, 0
        for literal in range(2 * self.model.columns):
            self.first[literal] = -1

    def probe(self, column: cint, up: bint) -> cint:
        """Makes sure of the literal's list. If the literal is impossible, fixes the column and returns False."""
        if self.first[2 * column + up] >= 0 or self.used > MOST_IMPLICATIONS:
            return True
        depth = self.domain.depth
        possible = self.assume(column, up)
        self.domain.backtrack(depth)
        if not possible:
            self.domain.tighten(column, up, self.domain.lower[column] if up else self.domain.upper[column])
            self.domain.propagate()
        return possible

    def assume(self, column: cint, up: bint) -> cint:
        """Leaves the literal's consequences in the domain, and lists them."""
        depth = self.domain.depth
        self.domain.tighten(column, not up, self.domain.upper[column] if up else self.domain.lower[column])
        possible = self.domain.propagate()
        if possible:
            self.record(2 * column + up, depth + 1)
        return possible

    def record(self, literal: cint, depth: cint) -> cint:
        count = self.domain.depth - depth
        if self.used + count > self.capacity:
            self.capacity = 2 * (self.used + count)
            grown = self.arena.resize(self.implied, self.capacity, cython.sizeof(Change))
            self.implied = cython.cast(cython.pointer[Change], grown)
        self.first[literal], self.length[literal] = self.used, count
        for k in range(count):
            change = self.domain.trail[depth + k]
            change.value = self.domain.upper[change.column] if change.upper else self.domain.lower[change.column]
            self.implied[self.used + k] = change
        self.used += count
        return 0


def probe_satisfied(domain: Domain, point: Floats) -> int:
    return fix_by_probing(domain, doubles_of(point), True, 2e7)


def fix_by_probing(domain: Domain, x: p_const_double, only_satisfied: bint, most_work: float) -> cint:
    """At a node: fixes the 0-1 variables of which one value fails, and returns their number.

    `only_satisfied` tries just the values that the point has.
    """
    fixed: cint = 0
    limit = domain.work + most_work
    for k in range(domain.model.discrete_count):
        column = domain.model.discrete[k]
        for up in range(2):
            value = domain.upper[column] if up else domain.lower[column]
            other = domain.lower[column] if up else domain.upper[column]
            if (
                domain.infeasible
                or domain.work > limit
                or not is_binary(domain, column)
                or (only_satisfied and x[column] != value)
            ):
                continue
            depth = domain.depth
            domain.tighten(column, not up, value)
            possible = domain.propagate()
            domain.backtrack(depth)
            if not possible:
                fixed += 1
                domain.tighten(column, up, other)
                domain.propagate()
    return fixed
