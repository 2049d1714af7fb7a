"""Quadratic forms as the model holds them."""

from numpy.typing import ArrayLike
from scipy.sparse import coo_array, csc_array


def hessian_of(first: ArrayLike, second: ArrayLike, coefficients: ArrayLike, columns: int) -> csc_array | None:
    """The symmetric Q for which x'Qx/2 is the sum of coefficient * x[first] * x[second]. None if that is zero."""
    terms = coo_array((coefficients, (first, second)), shape=(columns, columns), dtype=float)
    hessian = csc_array(terms + terms.T)
    hessian.eliminate_zeros()
    return hessian if hessian.nnz else None
