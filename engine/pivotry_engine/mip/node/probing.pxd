cimport cython

from pivotry_engine.mip.node.domain cimport Change, Domain
from pivotry_engine.mip.shared.structure cimport Structure
from pivotry_engine.native.memory cimport Arena


@cython.final
cdef class Implications:
    cdef Arena arena
    cdef Structure model
    cdef Domain domain
    cdef int* first
    cdef int* length
    cdef Change* implied
    cdef int used, capacity

    cdef int probe(self, int column, bint up) except -1 nogil
    cdef int assume(self, int column, bint up) except -1 nogil
    cdef int record(self, int literal, int depth) except -1 nogil


cdef int fix_by_probing(Domain domain, const double* x, bint only_satisfied, double most_work) except -1 nogil
