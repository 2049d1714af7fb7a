"""Equations to cut from: rows of the tableau (Gomory, 1960), and short chains of rows (Marchand and Wolsey, 2001).

Each is summed afresh from the rows, so a cut is valid however inexact the multipliers are.
"""

import cython
import numpy as np
from cython import bint
from cython import int as cint
from cython.cimports.libc.math import fabs, floor
from cython.cimports.pivotry_engine.linalg.sparse_vector import SparseVector, accumulate
from cython.cimports.pivotry_engine.mip.cuts.covers import Covers
from cython.cimports.pivotry_engine.mip.cuts.flow_paths import FlowPath
from cython.cimports.pivotry_engine.mip.cuts.knapsack import Knapsack
from cython.cimports.pivotry_engine.mip.cuts.rounding import best_divisor, write_rounding
from cython.cimports.pivotry_engine.mip.cuts.sheet import GOMORY, ROUNDING, Sheet
from cython.cimports.pivotry_engine.mip.shared.structure import Structure
from cython.cimports.pivotry_engine.native.memory import Arena, doubles_of
from cython.cimports.pivotry_engine.simplex.core import SimplexCore

LONGEST_CHAIN = cython.declare(cint, 6)
LONGEST_PATH = cython.declare(cint, 16)
MOST_TABLEAU_ROWS = 300


@cython.final
@cython.cclass
class Aggregator:
    arena: Arena
    sheet: Sheet
    knapsack: Knapsack
    covers: Covers
    equation: SparseVector
    path: FlowPath
    used_by: cython.p_int
    chains: cint

    def __init__(self, sheet: Sheet) -> None:
        self.arena, self.sheet, self.knapsack = Arena(), sheet, Knapsack(sheet)
        self.covers, self.equation = Covers(self.knapsack), SparseVector(sheet.columns + sheet.rows)
        self.path, self.used_by, self.chains = FlowPath(sheet), self.arena.ints(sheet.rows), 0

    @cython.cfunc
    def clear(self) -> cint:
        for k in range(self.equation.count):
            self.sheet.size_in_equation[self.equation.index[k]] = 0.0
        self.equation.clear()
        return 0

    @cython.cfunc
    def add_row(self, row: cint, multiple: float) -> cint:
        entries = self.sheet.by_row
        for at in range(entries.start[row], entries.start[row + 1]):
            accumulate(self.equation, entries.index[at], multiple * entries.value[at])
            self.sheet.size_in_equation[entries.index[at]] += fabs(multiple * entries.value[at])
        accumulate(self.equation, self.sheet.columns + row, -multiple)
        self.sheet.size_in_equation[self.sheet.columns + row] += fabs(multiple)
        self.sheet.work += 3 * (entries.start[row + 1] - entries.start[row])
        return 0

    def from_tableau(self, core: SimplexCore, most_work: float) -> None:
        """Rows that are fractional and short come first."""
        sheet, state, multipliers = self.sheet, core.state, core.row.multipliers
        scores = np.zeros(sheet.rows)
        score, limit = doubles_of(scores), sheet.work + most_work
        slot: cint
        for slot in range(sheet.rows):
            value = sheet.x[state.basic[slot]]
            fraction = (value - floor(value)) * (1.0 - value + floor(value))
            if sheet.integer[state.basic[slot]] and fraction > 0.01:
                score[slot] = fraction / core.dual.pricing.weight[slot]
        for slot in np.argsort(-scores, kind="stable")[: min(np.count_nonzero(scores), MOST_TABLEAU_ROWS)]:
            core.row.solve(slot)
            self.clear()
            for k in range(multipliers.count):
                row = multipliers.index[k]
                multiple = multipliers.value[row] * core.scale[state.basic[slot]] / core.scale[sheet.columns + row]
                if fabs(multipliers.value[row]) > 1e-10:
                    self.add_row(row, multiple)
            for side in range(2):
                if self.knapsack.load(self.equation, 1.0 - 2.0 * side):
                    write_rounding(self.knapsack, best_divisor(self.knapsack, 1.0) if side else 1.0, GOMORY)
            if sheet.work > limit:
                return

    def from_chains(self, model: Structure, most_work: float) -> None:
        """From each row, continuous variables that lie between their bounds are eliminated, one row at a time."""
        sheet, limit = self.sheet, self.sheet.work + most_work
        for first in range(sheet.model_rows):
            if sheet.work > limit:
                return
            if not self.is_promising(first):
                continue
            for side in range(2):
                self.follow_outflows(model, first, 1.0 - 2.0 * side)
            self.begin_chain(first, 1.0)
            for _ in range(LONGEST_CHAIN):
                if self.cut_both_ways() or not self.eliminate(model, False):
                    break

    @cython.cfunc
    def begin_chain(self, row: cint, multiple: float) -> cint:
        self.clear()
        self.chains += 1
        self.used_by[row] = self.chains
        return self.add_row(row, multiple)

    @cython.cfunc
    def follow_outflows(self, model: Structure, first: cint, sign: float) -> cint:
        self.begin_chain(first, sign)
        self.path.begin()
        for _ in range(LONGEST_PATH):
            before = self.path.demand
            if not self.path.extend(self.equation):
                break
            if self.path.demand > before:
                self.path.separate()
            if not self.eliminate(model, True):
                break
        return 0

    @cython.cfunc
    def is_promising(self, row: cint) -> bint:
        """Some variable is off its bounds, and the row is not slack by more than one of them could take up."""
        entries = self.sheet.by_row
        reach: float = 0.0
        for at in range(entries.start[row], entries.start[row + 1]):
            column = entries.index[at]
            x = self.sheet.x[column]
            if self.sheet.lower[column] + 1e-6 < x < self.sheet.upper[column] - 1e-6:
                reach = max(reach, fabs(entries.value[at]) * (1.0 if self.sheet.integer[column] else 0.1))
        return self.distance(self.sheet.columns + row) < reach

    @cython.cfunc
    def distance(self, variable: cint) -> float:
        x = self.sheet.x[variable]
        distance: float = min(x - self.sheet.lower[variable], self.sheet.upper[variable] - x)
        if variable < self.sheet.columns:
            bounds = self.sheet.variable_bound + 2 * variable
            distance = min(distance, bounds[0].distance, bounds[1].distance)
        return distance

    @cython.cfunc
    def cut_both_ways(self) -> bint:
        found: bint = False
        for side in range(2):
            if self.knapsack.load(self.equation, 1.0 - 2.0 * side):
                found |= write_rounding(self.knapsack, best_divisor(self.knapsack, 1.0), ROUNDING)
                found |= self.covers.separate()
        return found

    @cython.cfunc
    def eliminate(self, model: Structure, only_outflows: bint) -> bint:
        """Prefers a column that is far from its bounds, and a row that is tight and short."""
        best: cint = -1
        greatest, entries = 0.0, model.by_column
        chosen: cint = -1
        for k in range(self.equation.count):
            column = self.equation.index[k]
            if column >= self.sheet.columns or self.sheet.integer[column] or fabs(self.equation.value[column]) < 1e-7:
                continue
            distance = self.distance(column)
            if only_outflows:
                distance = (self.sheet.x[column] - self.sheet.lower[column]) * (self.equation.value[column] > 0.0)
            for at in range(entries.start[column], entries.start[column + 1] if distance > 1e-6 else 0):
                row = entries.index[at]
                slack = self.distance(self.sheet.columns + row) / fabs(entries.value[at])
                length: float = model.by_row.start[row + 1] - model.by_row.start[row]
                merit = (min(distance, 1e6) - 2.0 * slack) / (length * length)
                steady: bint = 1e-4 < fabs(self.equation.value[column] / entries.value[at]) < 1e4
                # A path goes on through a row in which the outflow comes in, not one that merely bounds it.
                steady &= (
                    not only_outflows
                    or self.sheet.lower[self.sheet.columns + row] == self.sheet.upper[self.sheet.columns + row]
                )
                if self.used_by[row] != self.chains and steady and merit > greatest:
                    greatest, best, chosen = merit, at, column
        if best < 0:
            return False
        self.used_by[entries.index[best]] = self.chains
        self.add_row(entries.index[best], -self.equation.value[chosen] / entries.value[best])
        return True
