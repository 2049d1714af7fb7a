cimport cython

from pivotry_engine.mip.node.domain cimport Change, Domain
from pivotry_engine.native.memory cimport Arena


@cython.final
cdef class Orbits:
    cdef Arena arena
    cdef Domain domain
    cdef object borrowed
    cdef int symmetries, size
    cdef int* images
    cdef int* member
    cdef signed char* is_member
    cdef signed char* verdict

    cdef void find(self, int column, const Change* path, int length) noexcept nogil
    cdef bint holds(self, const int* image, const Change* path, int length) noexcept nogil
