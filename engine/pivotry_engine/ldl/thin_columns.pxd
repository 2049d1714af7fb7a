cimport cython

from pivotry_engine.ldl.supernodes cimport Supernode, Supernodes
from pivotry_engine.native.memory cimport Arena


@cython.final
cdef class ThinColumns:
    cdef Arena arena
    cdef Supernodes pattern
    # By block: where its list begins in `places`, or -1 if it is not thin.
    cdef int* list_at
    cdef int* places

    cdef int choose(self) noexcept nogil
    cdef int list_places(self) except -1


cdef inline void scatter_column(double* value, Supernode* block, const int* place, double inverse) noexcept nogil:
    """Subtracts the column's outer product from the later columns, and divides it by its pivot."""
    cdef double* column = value + block.values_at
    cdef double factor
    cdef int across, down, height = block.height
    for across in range(1, height):
        factor = column[across] * inverse
        for down in range(across, height):
            value[place[0]] -= factor * column[down]
            place += 1
        column[across] = factor
