"""What a point violates, and the two branches that each violation offers.

A set is split where its weights balance, and each branch holds one side at zero (Beale and Tomlin, 1970).
"""

import cython
from cython import bint, p_const_double
from cython import int as cint
from cython.cimports.libc.math import fabs, floor, rint
from cython.cimports.pivotry_engine.mip.candidates import Candidate
from cython.cimports.pivotry_engine.mip.domain import Change, Domain
from cython.cimports.pivotry_engine.native.memory import Arena

NONZERO = cython.declare(cython.double, 1e-8)


class Candidates:
    def __init__(self, domain: Domain, tolerance: float) -> None:
        self.arena, self.domain, self.tolerance, self.count = Arena(), domain, tolerance, 0
        self.model = model = domain.model
        items = self.arena.allocate(model.columns + model.sets + 1, cython.sizeof(Candidate))
        changes = self.arena.allocate(2 * model.members.start[model.sets] + 2, cython.sizeof(Change))
        self.item = cython.cast(cython.pointer[Candidate], items)
        self.changes = cython.cast(cython.pointer[Change], changes)

    def gather(self, x: p_const_double) -> None:
        self.count = 0
        for k in range(self.model.discrete_count):
            column = self.model.discrete[k]
            value, low, high = x[column], self.model.hole_lower[column], self.model.hole_upper[column]
            if low + NONZERO < value < high - NONZERO:
                self.add_column(column, value, low, high)
            elif (
                value != self.domain.lower[column]
                and self.model.integer[column]
                and fabs(value - rint(value)) > self.tolerance
            ):
                self.add_column(column, value, floor(value), floor(value) + 1.0)
        for number in range(self.model.sets):
            self.add_set(number, x)

    def add_column(self, column: cint, value: float, low: float, high: float) -> None:
        item = cython.address(self.item[self.count])
        item.entity, item.low, item.high = column, low, high
        item.distance[0], item.distance[1] = (value - low) / (high - low), (high - value) / (high - low)
        self.count += 1

    def add_set(self, number: cint, x: p_const_double) -> None:
        members, order = self.model.members, self.model.order[number]
        first: cint = -1
        last: cint = -1
        mass = moment = 0.0
        for at in range(members.start[number], members.start[number + 1]):
            size = fabs(x[members.index[at]])
            if size > NONZERO:
                first, last = at if first < 0 else first, at
                mass += size
                moment += size * members.value[at]
        if last - first < order:
            return
        split: cint = first + order - 1
        while split + 1 < last and members.value[split + 1] <= moment / mass:
            split += 1
        item = cython.address(self.item[self.count])
        item.entity, item.low, item.high = self.model.columns + number, split, split + 2 - order
        item.distance[0] = item.distance[1] = 0.0
        for at in range(first, last + 1):
            item.distance[0] += fabs(x[members.index[at]]) / mass * (at > item.low)
            item.distance[1] += fabs(x[members.index[at]]) / mass * (at < item.high)
        self.count += 1

    def gather_unfixed(self, x: p_const_double, all: bint) -> None:
        """Integer columns that can still be split although the point satisfies them: `all`, or the least integral."""
        self.count = 0
        worst = -1.0
        for k in range(self.model.discrete_count):
            column = self.model.discrete[k]
            lower = self.domain.lower[column]
            upper = self.domain.upper[column]
            error = fabs(x[column] - rint(x[column]))
            if self.model.integer[column] and lower < upper and (all or error > worst):
                self.count, worst = self.count if all else 0, error
                low = min(max(floor(x[column]), lower), upper - 1.0)
                self.add_column(column, min(max(x[column], low + 1e-9), low + 1.0 - 1e-9), low, low + 1.0)

    def describe(self, candidate: cython.pointer[cython.const[Candidate]], up: bint) -> cint:
        """Lists a branch's `changes`, and returns their number."""
        if candidate.entity < self.model.columns:
            self.changes[0] = Change(candidate.entity, not up, candidate.high if up else candidate.low)
            return 1
        members, number = self.model.members, candidate.entity - self.model.columns
        count: cint = 0
        for at in range(members.start[number], members.start[number + 1]):
            column = members.index[at]
            if at < candidate.high if up else at > candidate.low:
                self.changes[count] = Change(column, True, 0.0)
                count += self.domain.upper[column] > 0.0
                self.changes[count] = Change(column, False, 0.0)
                count += self.domain.lower[column] < 0.0
        return count

    def impose(self, candidate: cython.pointer[cython.const[Candidate]], up: bint) -> cint:
        """Applies a branch to the domain. True if it may be feasible."""
        for k in range(self.describe(candidate, up)):
            self.domain.tighten(self.changes[k].column, self.changes[k].upper, self.changes[k].value)
        return self.domain.propagate()
