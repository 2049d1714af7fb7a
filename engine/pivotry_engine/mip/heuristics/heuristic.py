"""What every heuristic is given, and how it is called."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.sparse import csc_array

from pivotry_engine.mip.heuristics.fixing import Fixer
from pivotry_engine.mip.node.searcher import Searcher
from pivotry_engine.mip.shared.ledger import Ledger
from pivotry_engine.mip.shared.mixed_program import MixedProgram
from pivotry_engine.mip.shared.tables import Tables
from pivotry_engine.model import Floats, Ints


@dataclass
class Situation:
    """`point` and `slopes` are the values and reduced costs of a recent LP, once one has been solved."""

    searcher: Searcher
    tables: Tables
    ledger: Ledger
    random: np.random.Generator
    solve_sub_mip: Callable[[MixedProgram, float], bool] | None
    """Searches a part of the program with this much work, and says whether that was enough."""
    point: Floats | None = None
    slopes: Floats | None = None
    near_miss: Floats | None = None

    @property
    def program(self) -> MixedProgram:
        return self.tables.model.program

    @property
    def is_over(self) -> bool:
        """A limit is reached, or no better solution is left to find."""
        ledger, searcher = self.ledger, self.searcher
        return bool(ledger.limit() or searcher.domain.infeasible or ledger.bound > searcher.incumbent.cutoff)

    @cached_property
    def integers(self) -> Ints:
        return np.flatnonzero(self.program.is_required).astype(np.int32)

    @cached_property
    def pattern(self) -> csc_array:
        """The matrix, with ones for entries."""
        matrix = self.program.linear.matrix
        return csc_array((np.ones(matrix.nnz), matrix.indices, matrix.indptr), matrix.shape)

    @cached_property
    def fixer(self) -> Fixer:
        return Fixer(self.searcher)

    def in_order_of(self, keys: Floats) -> Ints:
        """The integers, by ascending key."""
        return self.integers[np.argsort(keys[self.integers], kind="stable")]

    def generous(self, targets: Floats) -> Floats:
        """With each bounded column that rows hold back only one way sent as far as it can go the other."""
        (down, up), (lower, upper) = self.tables.model.locks(), self.searcher.domain.root_bounds()
        ends = np.where(up == 0, upper, lower)
        return np.where(((down == 0) != (up == 0)) & (np.abs(ends) < 1e5), ends, targets)

    def noise(self) -> Floats:
        return self.random.random(len(self.program.integer))


class Heuristic(Protocol):
    def run(self, work: float) -> None:
        """Offers what it finds to the incumbent. It may leave decisions in the domain, and another basis in the LP."""
