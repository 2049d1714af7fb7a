cimport cython
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from pivotry_engine.native.memory cimport Arena
from pivotry_engine.presolve.workspace cimport Workspace


@cython.final
cdef class Parallels:
    cdef Arena arena
    cdef Workspace work
    cdef int axis, mask
    cdef int* holder
    cdef unsigned int* tag
    cdef double* scattered
    cdef double ratio

    cdef int match(self, int line) noexcept nogil
    cdef uint64_t fingerprint(self, int line) noexcept nogil
    cdef bint are_parallel(self, int line, int other) noexcept nogil


cdef inline uint64_t mixed(int index, float value) noexcept nogil:
    cdef unsigned int bits = 0
    memcpy(&bits, &value, 4)
    cdef uint64_t word = ((<uint64_t>index << 32) | bits) * 0x9E3779B97F4A7C15ULL
    word = (word ^ (word >> 32)) * 0xD6E8FEB86659FD93ULL
    return word ^ (word >> 32)
