"""The triangular factor R of the reduced Hessian Z'QZ, updated by plane rotations (Murtagh and Saunders, 1978)."""

import cython
import numpy as np
from cython import Py_ssize_t, p_double
from cython import int as cint
from cython.cimports.libc.math import hypot
from cython.cimports.libc.string import memmove
from cython.cimports.pivotry_engine.native.memory import doubles_of

from pivotry_engine.model import Floats


@cython.cfunc
@cython.exceptval(check=False)
def _rotate(upper: p_double, lower: p_double, pivot: cint, first: cint, end: cint) -> cint:
    """Clears the lower row's entry in the pivot column."""
    length = hypot(upper[pivot], lower[pivot])
    if lower[pivot] != 0.0:
        cosine, sine = upper[pivot] / length, lower[pivot] / length
        for k in range(first, end):
            upper[k], lower[k] = cosine * upper[k] + sine * lower[k], cosine * lower[k] - sine * upper[k]
        lower[pivot] = 0.0
    return 0


class ReducedHessian:
    def __init__(self) -> None:
        self.size = 0
        self._rows = np.zeros((16, 16))

    def append(self, column: Floats, diagonal: float) -> None:
        if self.size == len(self._rows):
            self._rows = np.pad(self._rows, (0, self.size // 2))
        self._rows[: self.size, self.size], self._rows[self.size, : self.size] = column, 0.0
        self._rows[self.size, self.size] = diagonal
        self.size += 1

    def solve_transposed(self, right: Floats) -> Floats:
        result = np.array(right)
        x, rows = doubles_of(result), doubles_of(self._rows)
        stride: Py_ssize_t = len(self._rows)
        count: cint = len(result)
        for i in range(count):
            row = rows + i * stride
            x[i] /= row[i]
            for k in range(i + 1, count):
                x[k] -= x[i] * row[k]
        return result

    def solve(self, right: Floats) -> Floats:
        """With the leading block of its size."""
        result = np.array(right)
        x, rows = doubles_of(result), doubles_of(self._rows)
        stride: Py_ssize_t = len(self._rows)
        count: cint = len(result)
        for i in range(count - 1, -1, -1):
            row, total = rows + i * stride, x[i]
            for k in range(i + 1, count):
                total -= row[k] * x[k]
            x[i] = total / row[i]
        return result

    def last_column(self) -> Floats:
        return self._rows[: self.size, self.size - 1]

    def remove(self, place: cint, multiples: Floats | None = None) -> None:
        """Drops a column of Z, after subtracting these `multiples` of it from the others."""
        rows = doubles_of(self._rows)
        stride: Py_ssize_t = len(self._rows)
        size: cint = self.size
        if multiples is not None:
            for i in range(place, 0, -1):
                _rotate(rows + (i - 1) * stride, rows + i * stride, place, i - 1, size)
            self._rows[0, :size] -= rows[place] * multiples
        for i in range(size):
            memmove(rows + i * stride + place, rows + i * stride + place + 1, (size - 1 - place) * 8)
        for i in range(size - 1):
            _rotate(rows + i * stride, rows + (i + 1) * stride, i, i, size - 1)
        self.size = size - 1
