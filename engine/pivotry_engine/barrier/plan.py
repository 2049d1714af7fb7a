"""Which system is factored, which comes to choosing the nodes that are eliminated first.

Columns first gives the normal equations, with any dense columns as a border. Inequalities first gives their dual
counterpart. With neither, the ordering is free on the augmented system.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from pivotry_engine.ldl import Look, Method, Ordering, cheapest_ordering, order_with
from pivotry_engine.options import Options
from pivotry_engine.solving.monitor import Monitor, StoppedError

SHORTEST_DENSE = 40
# The normal equations are the more stable, so the augmented system must be clearly cheaper.
AUGMENTED_HANDICAP = 2.0
CHEAP_FACTOR = 30
"""Operations for each entry. Up to this, a second ordering would cost more than it could save."""


class Augmented(Protocol):
    """A symmetric matrix over the columns and then the rows, and which of those nodes are equations."""

    matrix: csc_array
    columns: int
    rows: int
    equation: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Plan:
    ordering: Ordering
    system: str
    dense: int
    """The lines that were too long to come first."""

    @property
    def is_normal(self) -> bool:
        return self.system == "normal equations" and not self.dense


def plan_factorization(form: Augmented, options: Options, monitor: Monitor) -> Plan | None:
    """None if the solve is to stop."""
    try:
        return _plan(form, options, monitor.look)
    except StoppedError:
        return None


def _plan(form: Augmented, options: Options, look: Look) -> Plan:
    lengths = np.diff(form.matrix.indptr)
    is_column = np.arange(len(lengths)) < form.columns
    coupled = np.zeros(len(lengths), bool)
    among_columns = form.matrix.indices[: form.matrix.indptr[form.columns]]
    coupled[among_columns[among_columns < form.columns]] = True
    threshold = options.densecol if options.dense is None else options.dense

    def plan(system: str, candidates: NDArray[np.bool_] | None) -> Plan:
        if candidates is None or not candidates.any():
            return Plan(_order(form, None, options, look), "augmented system", 0)
        longest = max(SHORTEST_DENSE, 10 * lengths[candidates].mean()) if threshold is None else threshold
        dense = candidates & (lengths > longest)
        if threshold is None and np.square(lengths[dense], dtype=float).sum() < 2 * len(form.matrix.data):
            dense[:] = False
        return Plan(_order(form, candidates & ~dense, options, look), system, int(dense.sum()))

    if options.dialect == "loqo" and options.dual:
        return plan("dual normal equations", ~is_column & ~form.equation)
    asked = threshold is not None or (options.dialect == "loqo" and options.primal) or options.noreord
    if coupled.any() and not asked:
        return plan("", None)
    products, entries = np.square(lengths[: form.columns], dtype=float).sum(), len(form.matrix.data)
    may_be_dear = products + form.rows**3 / 3 > CHEAP_FACTOR * entries and not asked
    augmented = plan("", None) if may_be_dear and products > 10 * entries else None
    if augmented and AUGMENTED_HANDICAP * augmented.ordering.operations < products:
        return augmented
    normal = plan("normal equations", is_column & ~coupled)
    if may_be_dear and form.rows > form.columns and normal.ordering.operations > CHEAP_FACTOR * entries:
        augmented = augmented or plan("", None)
    if augmented and AUGMENTED_HANDICAP * augmented.ordering.operations < normal.ordering.operations:
        return augmented
    return normal


def _order(form: Augmented, first: NDArray[np.bool_] | None, options: Options, look: Look) -> Ordering:
    for asked, method in (
        (options.mindeg, Method.MINIMUM_DEGREE),
        (options.minlocfil, Method.MINIMUM_FILL),
        (options.metis, Method.NESTED_DISSECTION),
        (options.noreord, Method.NONE),
    ):
        if asked:
            return order_with(form.matrix, method, first, look)
    return cheapest_ordering(form.matrix, first, look)
