"""The simplex's factored basis, for a caller that works on whole vectors."""

import cython
import numpy as np
from cython import bint
from cython import int as cint
from cython.cimports.libc.string import memcpy
from cython.cimports.pivotry_engine.linalg.sparse_vector import SparseVector
from cython.cimports.pivotry_engine.native.memory import doubles_of, ints_of, to_array
from cython.cimports.pivotry_engine.simplex.state import State
from scipy.sparse import csc_array

from pivotry_engine.model import Floats, Ints


@cython.final
@cython.cclass
class BasisFactors:
    """Variables are the matrix's columns, and then a unit column for each row."""

    state: State
    vector: SparseVector

    def __init__(self, matrix: csc_array) -> None:
        starts, indices = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
        self.state = State(matrix.shape[0], matrix.shape[1], starts, indices, matrix.data)
        self.vector = SparseVector(matrix.shape[0])

    def factorize(self, basic: Ints) -> None:
        """Dependent columns give way to unit columns, in `basic` too."""
        size = self.state.rows * cython.sizeof(cint)
        memcpy(self.state.basic, ints_of(basic), size)
        self.state.factorizer.factorize()
        memcpy(ints_of(basic), self.state.basic, size)

    def solve(self, right: Floats, transposed: bint = False) -> Floats:
        self.vector.clear()
        memcpy(self.vector.value, doubles_of(right), self.state.rows * cython.sizeof(cython.double))
        self.vector.find_nonzeros()
        if transposed:
            self.state.lu.solve_transposed(self.vector, False)
        else:
            self.state.lu.solve(self.vector, False)
        return to_array(self.vector.value, self.state.rows, np.float64)

    def inverse_row(self, slot: cint) -> Floats:
        self.vector.set_unit(slot)
        self.state.lu.solve_transposed(self.vector, True)
        return to_array(self.vector.value, self.state.rows, np.float64)

    def exchange(self, slot: cint, entering: cint) -> bool:
        """After `inverse_row` of the slot. True when it is time to factorize again."""
        self.state.solve_column(self.vector, entering)
        self.state.lu.update(slot, self.vector)
        return self.state.lu.updates >= 50 or abs(self.vector.value[slot]) < 1e-5
