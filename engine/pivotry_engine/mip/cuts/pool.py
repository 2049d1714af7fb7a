"""The cuts that have been found. Those that bind are in the LP; the rest wait, and are forgotten if they stay slack."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack

from pivotry_engine.mip.cuts.selection import choose_apart
from pivotry_engine.model import Flags, Floats, Ints
from pivotry_engine.solving.numerics import HARMLESS, TOLERANCE

OLDEST = 5
MOST_COMPARED = 1500


class CutPool:
    """Cuts are held as a'x <= b, with |a| near 1. `active` lists those in the LP, in its order."""

    def __init__(self, integer: Flags) -> None:
        self._integer = integer != 0
        self.matrix, self.right = csr_array((0, len(integer))), np.zeros(0)
        self.kind, self._age, self.active = np.zeros(0, int), np.zeros(0, int), np.zeros(0, int)

    def add(self, cuts: list[tuple[np.ndarray, Floats, float, int]]) -> None:
        if not cuts:
            return
        columns, entries, rights, kinds = zip(*cuts, strict=True)
        lengths = np.array([len(each) for each in columns])
        starts = np.append(0, np.cumsum(lengths)).astype(np.int32)
        matrix = csr_array(
            (np.concatenate(entries), np.concatenate(columns), starts), (len(cuts), self.matrix.shape[1])
        )
        # A cut with whole coefficients on integers keeps them, so that its slack counts as an integer.
        largest = np.maximum.reduceat(np.abs(matrix.data), starts[:-1])
        whole = np.logical_and.reduceat(
            self._integer[matrix.indices] & (np.abs(matrix.data - np.rint(matrix.data)) < 1e-12), starts[:-1]
        ) & (largest < 1e3)
        scale = np.where(whole, 1.0, 2.0 ** -np.round(np.log2(largest)))
        matrix.data = np.where(np.repeat(whole, lengths), np.rint(matrix.data), matrix.data * np.repeat(scale, lengths))
        right = np.where(
            whole, np.floor(np.array(rights) + TOLERANCE), rights * scale + HARMLESS * (1 + np.abs(rights * scale))
        )
        self.matrix, self.right = vstack([self.matrix, matrix], format="csr"), np.append(self.right, right)
        self.kind, self._age = np.append(self.kind, kinds), np.append(self._age, np.zeros(len(cuts), int))

    def choose(self, point: Floats, most: int, most_entries: float) -> Ints:
        """Activates the deepest cuts, but none that is nearly parallel to a deeper one. Short ones are favoured."""
        if not len(self.right):
            return np.zeros(0, np.int32)
        norms = np.sqrt(np.add.reduceat(self.matrix.data**2, self.matrix.indptr[:-1]))
        lengths = np.diff(self.matrix.indptr)
        depth = (self.matrix @ point - self.right) / norms
        depth[self.active] = 0.0
        self._age = np.where(depth > 1e-5, 0, self._age + 1)
        score = depth / (1 + lengths / 30) ** 0.75
        ranked = np.argsort(-score, kind="stable")[: min(np.count_nonzero(depth > 1e-5), MOST_COMPARED)]
        chosen = choose_apart(self.matrix, norms, ranked.astype(np.int32), most, most_entries)
        self.active = np.append(self.active, chosen)
        return chosen

    def retire(self, slack: NDArray[np.bool_], patience: int) -> Ints:
        """The places in the LP of the cuts that have been slack for too long. The oldest outside it are forgotten."""
        self._age[self.active] *= slack
        going = slack & (self._age[self.active] >= patience)
        self._age[self.active[going]] = 0
        self.active = self.active[~going]
        kept = np.flatnonzero(self._age <= OLDEST)
        self.matrix = self.matrix[kept]
        self.right = self.right[kept]
        self.kind = self.kind[kept]
        self._age = self._age[kept]
        self.active = np.searchsorted(kept, self.active)
        return np.flatnonzero(going).astype(np.int32)
