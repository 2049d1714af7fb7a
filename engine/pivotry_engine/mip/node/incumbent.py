"""The compiled code's view of the best solution: the cutoff that it sets, and the way to offer a better one."""

import cython
import numpy as np
from cython import int as cint
from cython import p_const_double
from cython.cimports.libc.string import memcpy
from cython.cimports.pivotry_engine.mip.node.domain import Domain
from cython.cimports.pivotry_engine.mip.shared.structure import Structure
from cython.cimports.pivotry_engine.native.memory import Arena, to_array


class Incumbent:
    """`guide` is the last point that was accepted here."""

    def __init__(self, model: Structure, receive: object, settle: object, cutoff: float) -> None:
        """`receive(point)` checks a point, and returns the cutoff from then on.

        `settle(lower, upper)` solves a leaf in the model's own terms, and returns its bound and the cutoff.
        """
        self.arena, self.model, self.receive, self.settle, self.cutoff = Arena(), model, receive, settle, cutoff
        self.guide, self.has_guide, self.wants_attention = self.arena.doubles(model.columns), False, False

    def settle_leaf(self, domain: Domain) -> float:
        with cython.gil:
            bound, self.cutoff = self.settle(*domain.bounds())  # type: ignore[operator]
            self.wants_attention = True
            return bound

    def offer(self, x: p_const_double) -> cint:
        before = self.cutoff
        with cython.gil:
            self.cutoff = self.receive(to_array(x, self.model.columns, np.float64))  # type: ignore[operator]
        if self.cutoff < before:
            memcpy(self.guide, x, 8 * self.model.columns)
            self.has_guide = self.wants_attention = True
        return 0
