"""Extends an expression graph, many nodes at a time."""

import numpy as np
from numpy.typing import ArrayLike

from pivotry_engine.model import ExpressionGraph, Ints
from pivotry_engine.model import operators as op


class GrowingGraph:
    """Each method returns the numbers of the nodes that it added."""

    def __init__(self, graph: ExpressionGraph | None) -> None:
        self._parts: list[tuple[ArrayLike, ArrayLike, ArrayLike, ArrayLike]] = [([], [], [], [])]
        self.size = 0
        if graph is not None:
            self.add(graph.operator, np.diff(graph.operand_start), graph.operands, graph.value)

    def add(self, operator: ArrayLike, counts: ArrayLike, operands: ArrayLike, values: ArrayLike = 0.0) -> Ints:
        """Nodes with these numbers of operands, which are listed one node after another."""
        count = np.size(counts)
        self._parts.append((np.broadcast_to(operator, count), counts, operands, np.broadcast_to(values, count)))
        self.size += count
        return np.arange(self.size - count, self.size, dtype=np.int32)

    def leaves(self, operator: int, values: ArrayLike) -> Ints:
        return self.add(operator, np.zeros(np.size(values), np.int32), [], values)

    def products(self, first: Ints, second: Ints) -> Ints:
        return self.add(op.TIMES, np.full(len(first), 2), np.column_stack([first, second]).ravel())

    def weighted(self, weights: ArrayLike, nodes: Ints) -> Ints:
        return self.products(self.leaves(op.NUMBER, weights), nodes)

    def sums(self, owners: ArrayLike, nodes: Ints, count: int) -> Ints:
        """For each of `count` owners, the sum of its nodes."""
        sizes = np.bincount(owners, minlength=count)
        return self.add(np.where(sizes, op.SUM, op.NUMBER), sizes, nodes[np.argsort(owners, kind="stable")])

    def graph(self) -> ExpressionGraph:
        operator, counts, operands, values = (np.concatenate(part) for part in zip(*self._parts, strict=True))
        starts = np.append(0, np.cumsum(counts))
        return ExpressionGraph(
            operator.astype(np.int32), starts.astype(np.int32), operands.astype(np.int32), values * 1.0
        )
