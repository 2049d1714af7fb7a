cimport cython

from pivotry_engine.mip.node.domain cimport Domain
from pivotry_engine.mip.shared.structure cimport Structure
from pivotry_engine.native.memory cimport Arena


@cython.final
cdef class Incumbent:
    cdef Arena arena
    cdef Structure model
    cdef object receive, settle
    cdef double* guide
    cdef bint has_guide
    cdef public double cutoff
    cdef public bint wants_attention

    cdef double settle_leaf(self, Domain domain) except? -1 nogil
    cdef int offer(self, const double* x) except -1 nogil
