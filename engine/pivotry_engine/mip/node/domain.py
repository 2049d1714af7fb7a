"""The bounds of the present node, a trail by which to undo them, and their propagation through the rows."""

import cython
import numpy as np
from cython import bint, p_const_char
from cython import int as cint
from cython.cimports.libc.math import INFINITY, fabs, floor
from cython.cimports.pivotry_engine.mip.node.domain import Change, Sum
from cython.cimports.pivotry_engine.mip.shared.structure import Structure
from cython.cimports.pivotry_engine.native.memory import Arena, doubles_of, to_array
from cython.cimports.pivotry_engine.presolve.workspace import is_known
from cython.cimports.pivotry_engine.solving.numerics import inexact, spread

from pivotry_engine.model import Floats
from pivotry_engine.solving import numerics
from pivotry_engine.solving.known_optimum import KnownOptimum

MARGIN = cython.declare(cython.double, numerics.MARGIN)
ROUNDING = cython.declare(cython.double, numerics.ROUNDING)
TRUSTED_TURNOVER = cython.declare(cython.double, 1e7)
LARGEST_BOUND = cython.declare(cython.double, 1e8)


class Domain:
    """The trail holds the bounds as they were.

    `changed` lists the branchable columns that the LP has yet to hear of.
    """

    def __init__(self, model: Structure, known: KnownOptimum | None = None) -> None:
        self.arena = arena = Arena()
        self.model, self.known = model, known
        bounds = np.array([model.program.linear.column_lower, model.program.linear.column_upper], np.float64)
        given = doubles_of(bounds)
        self.lower, self.upper = arena.doubles(model.columns), arena.doubles(model.columns)
        self.sum = cython.cast(cython.pointer[Sum], arena.allocate(model.rows, cython.sizeof(Sum)))
        self.trail, self.depth, self.capacity, self.work = cython.NULL, 0, 0, 0.0
        self.queue, self.is_queued = arena.ints(model.rows), arena.flags(model.rows)
        self.changed, self.is_changed = arena.ints(model.columns), arena.flags(model.columns)
        self.queue_first = self.queue_length = self.changed_count = 0
        self.infeasible = False
        for column in range(model.columns):
            self.lower[column], self.upper[column] = given[column], given[model.columns + column]
        for row in range(model.rows):
            self.recount(row)
            self.wake(row)
            for at in range(model.by_row.start[row], model.by_row.start[row + 1]):
                column = model.by_row.index[at]
                span = fabs(model.by_row.value[at]) * (self.upper[column] - self.lower[column])
                self.sum[row].reach = max(self.sum[row].reach, span)

    def settle(self) -> None:
        self.propagate()

    def deduce_all(self, columns: np.ndarray, are_upper: np.ndarray, values: Floats, beyond: Floats) -> None:
        for column, upper, value, bound in zip(columns, are_upper, values, beyond, strict=True):
            self.deduce(column, upper, value, bound, b"fixing by the root's reduced costs")
        self.propagate()

    def spent(self) -> float:
        return self.work

    def is_infeasible(self) -> bool:
        return bool(self.infeasible)

    def bounds(self) -> tuple[Floats, Floats]:
        columns = self.model.columns
        return to_array(self.lower, columns, np.float64), to_array(self.upper, columns, np.float64)

    def tighten(self, column: cint, upper: bint, value: float) -> cint:
        """A value that is no tighter is ignored. One past the other bound makes the domain `infeasible`."""
        old = self.upper[column] if upper else self.lower[column]
        other = self.lower[column] if upper else self.upper[column]
        if not (value < old if upper else value > old):
            return 0
        if value < other if upper else value > other:
            self.infeasible |= fabs(value - other) > MARGIN
            value = other
        if self.depth == self.capacity:
            self.capacity = 2 * self.capacity + 256
            grown = self.arena.resize(self.trail, self.capacity, cython.sizeof(Change))
            self.trail = cython.cast(cython.pointer[Change], grown)
        self.trail[self.depth] = Change(column, upper, old)
        self.depth += 1
        self.assign(column, upper, value, True)
        return 0

    def deduce(self, column: cint, upper: bint, value: float, beyond: float, step: p_const_char) -> cint:
        """Tightens by the argument that no point past the value has an objective below `beyond`."""
        if self.known is not None:
            with cython.gil:
                miss = (self.known.values[column] - value) * (1 if upper else -1)
                if miss > numerics.RAY_TOLERANCE * (1 + fabs(value)):
                    self.audit(beyond, step)
        return self.tighten(column, upper, value)

    def holds_known(self) -> cint:
        if self.known is None or self.infeasible:
            return False
        with cython.gil:
            return self.known.lies_within(*self.bounds())

    def audit(self, bound: float, step: p_const_char) -> cint:
        """Tests a bound that is claimed for the domain against the known optimum, if it holds one."""
        if self.known is not None and self.holds_known():
            with cython.gil:
                self.known.require_bound(self.model.program.linear, bound, cython.cast(bytes, step).decode())
        return 0

    def assign(self, column: cint, upper: bint, value: float, wake: bint) -> None:
        bounds, entries = self.upper if upper else self.lower, self.model.by_column
        old = bounds[column]
        bounds[column] = value
        if self.model.branchable[column] and not self.is_changed[column]:
            self.is_changed[column], self.changed[self.changed_count] = True, column
            self.changed_count += 1
        self.work += 3 * (entries.start[column + 1] - entries.start[column]) + 5
        for at in range(entries.start[column], entries.start[column + 1]):
            row, before, after = entries.index[at], entries.value[at] * old, entries.value[at] * value
            total = cython.address(self.sum[row])
            change = (after if is_known(after) else 0.0) - (before if is_known(before) else 0.0)
            total.turnover += fabs(change) + fabs(total.least) + fabs(total.most)
            learnt: cint = is_known(after) - is_known(before)
            if upper == (entries.value[at] > 0.0):
                total.most += change
                total.most_unknown -= learnt
                if wake and total.most_unknown <= 1 and total.most - self.model.row_lower[row] < total.reach:
                    self.wake(row)
            else:
                total.least += change
                total.least_unknown -= learnt
                if wake and total.least_unknown <= 1 and self.model.row_upper[row] - total.least < total.reach:
                    self.wake(row)

    def wake(self, row: cint) -> None:
        if not self.is_queued[row]:
            self.is_queued[row], self.queue[(self.queue_first + self.queue_length) % self.model.rows] = True, row
            self.queue_length += 1

    def recount(self, row: cint) -> None:
        """Rids a sum of the rounding that its updates have left."""
        entries, total = self.model.by_row, Sum(0.0, 0.0, self.sum[row].reach, 0.0, 0.0, 0, 0)
        for at in range(entries.start[row], entries.start[row + 1]):
            first = entries.value[at] * self.lower[entries.index[at]]
            second = entries.value[at] * self.upper[entries.index[at]]
            least, most = min(first, second), max(first, second)
            total.least += least if is_known(least) else 0.0
            total.most += most if is_known(most) else 0.0
            total.gross += (fabs(least) if is_known(least) else 0.0) + (fabs(most) if is_known(most) else 0.0)
            total.least_unknown += not is_known(least)
            total.most_unknown += not is_known(most)
        total.gross *= spread(entries.start[row + 1] - entries.start[row])
        self.sum[row] = total
        self.work += 5 * (entries.start[row + 1] - entries.start[row]) + 10

    def room_in(self, row: cint, sign: float, least: bint) -> float:
        """The most room, or the `least`, that the known terms leave under a row's upper bound; mirrored for -1.

        It is counted afresh, and rounding adds to the most room and takes from the least.
        """
        entries = self.model.by_row
        room: float = self.model.row_upper[row] if sign > 0.0 else -self.model.row_lower[row]
        size: float = fabs(room)
        is_inexact: bint = inexact(room)
        for at in range(entries.start[row], entries.start[row + 1]):
            value, column = sign * entries.value[at], entries.index[at]
            term = value * (self.lower[column] if (value > 0.0) != least else self.upper[column])
            if is_known(term):
                room, size, is_inexact = room - term, size + fabs(term), is_inexact or inexact(term)
        error = ROUNDING * size * spread(entries.start[row + 1] - entries.start[row]) if is_inexact else 0.0
        return room - error if least else room + error

    def propagate(self) -> cint:
        """True if the domain may still be feasible.

        Unbounded integers could push each other for ever, so it is cut short.
        """
        deepest = self.depth + 5 * self.model.columns + 200
        while self.queue_length:
            row = self.queue[self.queue_first]
            self.queue_first, self.queue_length = (self.queue_first + 1) % self.model.rows, self.queue_length - 1
            self.is_queued[row] = False
            if not self.infeasible and self.depth < deepest:
                if self.sum[row].turnover > TRUSTED_TURNOVER:
                    self.recount(row)
                self.propagate_side(row, 1.0)
                self.propagate_side(row, -1.0)
        return not self.infeasible

    def propagate_side(self, row: cint, sign: float) -> cint:
        """Of the upper bound for a `sign` of 1, and of the lower for -1."""
        total, entries = self.sum[row], self.model.by_row
        side = self.model.row_upper[row] if sign > 0.0 else self.model.row_lower[row]
        unknown: cint = total.least_unknown if sign > 0.0 else total.most_unknown
        slack: float = side - total.least if sign > 0.0 else total.most - side
        if unknown > 1 or not slack < total.reach:
            return 0
        length: cint = entries.start[row + 1] - entries.start[row]
        self.work += 3 * length + 10
        error = ROUNDING * (fabs(side) + total.gross + total.turnover)
        generous = slack + MARGIN + error
        if not unknown and generous < 0.0:
            self.audit(INFINITY, b"propagation")
            self.infeasible = True
            return 0
        slack = slack if unknown else max(slack, 0.0)
        is_counted: bint = False
        for at in range(entries.start[row], entries.start[row + 1]):
            column, value = entries.index[at], sign * entries.value[at]
            span, size = self.upper[column] - self.lower[column], fabs(value)
            if not unknown and size * span <= slack:
                continue
            # Seen from the side on which the column adds least, with that side as up.
            near: float = self.lower[column] if value > 0.0 else -self.upper[column]
            if unknown and is_known(size * near):
                continue
            start: float = 0.0 if unknown else near
            if self.model.integer[column]:
                limit: float = floor(generous / size + ROUNDING * fabs(generous / size)) + start
            elif size < 1e-6 or (span < INFINITY and (slack / size + start - near > 0.7 * span or span < 1e-5)):
                continue
            else:
                # A continuous bound gets no margin, and a tight row is counted afresh: a closed switch fixes exactly.
                if not is_counted:
                    slack, is_counted = self.room_in(row, sign, False) if fabs(slack) <= error else slack + error, True
                    slack = slack if unknown else max(slack, 0.0)
                limit = slack / size + start
            if fabs(limit) < LARGEST_BOUND:
                self.deduce(column, value > 0.0, limit if value > 0.0 else -limit, INFINITY, b"propagation")
        return 0

    def backtrack(self, depth: cint) -> None:
        while self.queue_length:
            self.is_queued[self.queue[self.queue_first]] = False
            self.queue_first, self.queue_length = (self.queue_first + 1) % self.model.rows, self.queue_length - 1
        self.infeasible = False
        while self.depth > depth:
            self.depth -= 1
            self.assign(
                self.trail[self.depth].column, self.trail[self.depth].upper, self.trail[self.depth].value, False
            )

    def forget_changes(self) -> None:
        for k in range(self.changed_count):
            self.is_changed[self.changed[k]] = False
        self.changed_count = 0
