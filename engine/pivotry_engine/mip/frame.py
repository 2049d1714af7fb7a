"""A program that is being searched, and the way from its points back to the model's."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from pivotry_engine.mip.program import MixedProgram
from pivotry_engine.model import Floats, Ints
from pivotry_engine.presolve import Presolved
from pivotry_engine.solution import Basis


@dataclass(frozen=True, eq=False)
class Frame:
    program: MixedProgram
    columns: Ints
    """The model's number for each column."""
    lifts: tuple[Callable[[Floats], Floats], ...] = ()
    basis: Basis | None = None
    """A start for the root."""

    def lift(self, point: Floats) -> Floats:
        point = np.where(self.program.integer, np.rint(point), point)
        for undo in self.lifts:
            point = undo(point)
        return point

    def after(self, presolved: Presolved) -> Self:
        columns, basis = presolved.columns, self.basis
        if basis:
            rows = np.pad(basis.rows, (0, len(presolved.original.row_lower) - len(basis.rows)))
            basis = Basis(basis.columns[columns], rows[presolved.rows])
        program = self.program.reduced_to(presolved.program, columns)
        lifts = (presolved.values_restorer(), *self.lifts)
        return replace(self, program=program, columns=self.columns[columns], lifts=lifts, basis=basis)

    @cached_property
    def _lattice(self) -> tuple[float, float]:
        linear = self.program.linear
        fixed = linear.column_lower == linear.column_upper
        return self.program.objective_step(), linear.offset + float(linear.cost[fixed] @ linear.column_lower[fixed])

    def cutoff(self, limit: float) -> float:
        """Just above the last value within the limit that the objective can take."""
        step, origin = self._lattice
        if not step or math.isinf(limit):
            return limit
        return origin + step * (math.floor((limit - origin) / step + 1e-9) + 1e-3) + 1e-10 * abs(limit)
