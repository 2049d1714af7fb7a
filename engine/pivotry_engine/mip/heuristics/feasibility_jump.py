"""Feasibility jump (Luteberget and Sartor, 2023): a weighted local search for a feasible point, with no LP.

A column of a violated row jumps to the value that just mends it. Where no jump helps, the violated rows gain weight.
"""

import cython
import numpy as np
from cython import int as cint
from cython.cimports.libc.math import ceil, fabs, floor
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.pivotry_engine.mip.shared.structure import Structure
from cython.cimports.pivotry_engine.native.memory import Arena, doubles_of
from cython.cimports.pivotry_engine.simplex.state import next_random_state

from pivotry_engine.model import Floats

TOLERANCE = cython.declare(cython.double, 1e-7)
SAMPLE = cython.declare(cint, 25)


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _excess(model: Structure, row: cint, activity: float) -> float:
    return max(model.row_lower[row] - activity, activity - model.row_upper[row], TOLERANCE) - TOLERANCE


def jump_to_feasibility(model: Structure, start: Floats, most_work: float, seed: uint64_t) -> Floats | None:
    linear, arena = model.program.linear, Arena()
    bounds = np.array([linear.column_lower, linear.column_upper], np.float64)
    point = np.where(model.program.integer, np.rint(start), start).clip(*bounds)
    activities = linear.matrix @ point
    weights = 1 / np.maximum(abs(linear.matrix).max(axis=1).toarray(), 1e-9) if linear.matrix.nnz else activities + 1
    steps = weights.copy()
    x, lower, upper = doubles_of(point), doubles_of(bounds[0]), doubles_of(bounds[1])
    activity, weight, step = doubles_of(activities), doubles_of(weights), doubles_of(steps)
    violated = arena.ints(model.rows)
    place = arena.ints(model.rows)
    rows = model.by_row
    columns = model.by_column
    count: cint = 0
    for row in range(model.rows):
        place[row], violated[count] = count if _excess(model, row, activity[row]) > 0.0 else -1, row
        count += place[row] >= 0
    work = 0.0
    with cython.nogil:
        while count and work < most_work:
            best: cint = -1
            best_gain = best_value = 0.0
            for _ in range(SAMPLE):
                seed = next_random_state(seed)
                row = violated[(seed >> 40) % count]
                work += 20
                if rows.start[row] == rows.start[row + 1]:
                    continue
                at: cint = rows.start[row] + ((seed >> 16) & 0xFFFFFF) % (rows.start[row + 1] - rows.start[row])
                column = rows.index[at]
                side = model.row_lower[row] if activity[row] < model.row_lower[row] else model.row_upper[row]
                value: float = x[column] + (side - activity[row]) / rows.value[at]
                if model.integer[column]:
                    value = ceil(value - 1e-9) if value > x[column] else floor(value + 1e-9)
                value = min(max(value, lower[column]), upper[column])
                gain = 0.0
                for at in range(columns.start[column], columns.start[column + 1] if value != x[column] else 0):
                    row = columns.index[at]
                    moved = activity[row] + columns.value[at] * (value - x[column])
                    gain += weight[row] * (_excess(model, row, activity[row]) - _excess(model, row, moved))
                    work += 5
                if gain > best_gain + 1e-9 and fabs(value) < 1e9:
                    best, best_gain, best_value = column, gain, value
            if best < 0:
                for k in range(count):
                    weight[violated[k]] += step[violated[k]]
                work += count
                continue
            for at in range(columns.start[best], columns.start[best + 1]):
                row = columns.index[at]
                activity[row] += columns.value[at] * (best_value - x[best])
                if _excess(model, row, activity[row]) > 0.0 and place[row] < 0:
                    place[row], violated[count] = count, row
                    count += 1
                elif _excess(model, row, activity[row]) == 0.0 and place[row] >= 0:
                    count -= 1
                    violated[place[row]], place[violated[count]] = violated[count], place[row]
                    place[row] = -1
            x[best] = best_value
    return None if count else point
