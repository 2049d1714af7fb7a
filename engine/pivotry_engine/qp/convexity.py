"""Whether a symmetric matrix is positive semidefinite, by factoring it with a unit diagonal and a slight shift."""

import numpy as np
from scipy.sparse import csc_array

from pivotry_engine.ldl import Factor, cheapest_ordering

SHIFT = 1e-9
"""Negative curvature up to this share of the diagonal is put down to floating point."""
PRINTED_SHIFT = 1e-4
"""What a semidefinite matrix can gain from being written with five or six figures."""


def offending_column(hessian: csc_array, shift: float = SHIFT) -> int | None:
    """A column that takes part in a direction of negative curvature, or None if there is no such direction."""
    diagonal, owner = hessian.diagonal(), np.repeat(np.arange(hessian.shape[0]), np.diff(hessian.indptr))
    sums = np.bincount(owner, np.abs(hessian.data), len(diagonal))
    if len(wrong := np.flatnonzero((diagonal <= 0) & (sums > 0))):
        return int(wrong[np.argmin(diagonal[wrong])])
    if (sums <= 2 * diagonal).all():
        return None
    scale = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1.0))
    ordering = cheapest_ordering(hessian)
    factor, size = Factor(hessian, ordering), len(diagonal)
    factor.factorize(
        hessian.data * scale[owner] * scale[hessian.indices], np.full(size, 1 + shift), np.ones(size, np.int8)
    )
    return int(ordering.order[np.argmin(factor.pivots()[ordering.order])]) if factor.dropped else None
