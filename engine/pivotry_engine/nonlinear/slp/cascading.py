"""Recomputes, after each LP, the variables that an equation determines from others."""

import graphlib

import numpy as np
from scipy.sparse import csr_array

from pivotry_engine.errors import ModelError
from pivotry_engine.model import Floats, Ints, Model
from pivotry_engine.model.resizing import DETERMINING_ROW
from pivotry_engine.nonlinear.evaluation.model_functions import ModelFunctions
from pivotry_engine.nonlinear.slp.controls import Controls
from pivotry_engine.nonlinear.slp.steps import Steps
from pivotry_engine.options.slp import SlpBit


class Cascade:
    """`levels` lists entries of the gradients, each of a variable in its determining row, in order of dependence."""

    def __init__(self, functions: ModelFunctions, model: Model, controls: Controls) -> None:
        self._functions, self._model, self._controls = functions, model, controls
        entries = self._named() if DETERMINING_ROW in model.suffixes.columns else self._detected()
        self.columns = functions.entry_column[entries]
        self.levels = self._in_order(entries)

    def _named(self) -> Ints:
        functions, model = self._functions, self._model
        rows = model.suffixes.columns[DETERMINING_ROW]
        rows = np.pad(rows, (0, functions.columns - len(rows))) - 1
        is_equation = np.append(model.row_lower == model.row_upper, False)
        entries = np.flatnonzero(
            (rows[functions.entry_column] == functions.entry_row) & is_equation[functions.entry_row]
        )
        if len(wrong := np.setdiff1d(np.flatnonzero(rows >= 0), functions.entry_column[entries])):
            raise ModelError(f"the determining row of {model.column_names[wrong[0]]} is not an equation that holds it")
        return entries.astype(np.int32)

    def _detected(self) -> Ints:
        """A variable like a pool's quality: only ever in nonlinear terms, of several rows, of which one is an
        equation."""
        functions, model, count = self._functions, self._model, self._functions.columns
        in_equation = np.append(model.row_lower == model.row_upper, False)[functions.entry_row]
        uses, linear_uses, equations = (
            np.bincount(functions.entry_column, which, count) for which in (None, ~functions.is_curved, in_equation)
        )
        entries = np.flatnonzero(
            in_equation & ((uses > 1) & (linear_uses == 0) & (equations == 1))[functions.entry_column]
        )
        is_alone = np.bincount(functions.entry_row[entries], minlength=functions.rows) == 1
        return entries[is_alone[functions.entry_row[entries]]].astype(np.int32)

    def _in_order(self, entries: Ints) -> list[Ints]:
        """A cycle is broken at its first dependence."""
        functions = self._functions
        pattern = csr_array(
            (np.ones(len(functions.entry_row)), (functions.entry_row, functions.entry_column)),
            (functions.rows + 1, functions.columns),
        )
        among = pattern[functions.entry_row[entries]][:, self.columns].tolil().rows
        needs = {place: set(row) - {place} for place, row in enumerate(among)}
        while True:
            try:
                (sorter := graphlib.TopologicalSorter(needs)).prepare()
                break
            except graphlib.CycleError as cycle:
                needs[cycle.args[1][1]].discard(cycle.args[1][0])
        levels = []
        while ready := sorted(sorter.get_ready()):
            levels.append(entries[ready])
            sorter.done(*ready)
        return levels

    def apply(self, assumed: Floats, point: Floats, steps: Steps) -> Floats:
        """By Newton's method in each variable alone, which is exact at once if its row is linear in it."""
        functions, model, controls, result = self._functions, self._model, self._controls, point.copy()
        widens = SlpBit.CASCADEDBOUNDS in controls.bits
        reach = np.full(len(point), np.inf) if widens else steps.bounds
        lower, upper = np.maximum(model.column_lower, assumed - reach), np.minimum(model.column_upper, assumed + reach)
        for entries in self.levels:
            rows, columns = functions.entry_row[entries], functions.entry_column[entries]
            fallback = (assumed if SlpBit.RETAINPREVIOUSVALUE in controls.bits else point)[columns]
            for _ in range(int(controls.cascadenlimit)):
                residual = functions.evaluate(result)[rows] - model.row_lower[rows]
                slope = functions.gradients()[entries]
                is_sound = (np.abs(slope) > controls.drcoltol) & np.isfinite(residual / slope)
                moved = np.where(
                    is_sound, (result[columns] - residual / slope).clip(lower[columns], upper[columns]), fallback
                )
                has_settled = np.allclose(moved, result[columns], 1e-12, 1e-12)
                result[columns] = moved
                if has_settled:
                    break
        if widens:
            steps.size[self.columns] = np.maximum(steps.size, np.abs(result - assumed))[self.columns]
        return result
