cimport cython

from pivotry_engine.linalg.line_pool cimport LinePool
from pivotry_engine.native.memory cimport Arena
from pivotry_engine.simplex.core cimport SimplexCore


@cython.final
cdef class Snapshot:
    cdef Arena arena
    cdef SimplexCore core
    cdef char* store
    cdef Py_ssize_t room, used
    cdef int* basic
    cdef bint saving
    cdef int updates, etas_end, u_columns_end, u_rows_end
    cdef long long factorizations
    cdef double update_work

    cdef int save(self) except -1 nogil
    cdef int restore(self) except -1 nogil
    cdef int transfer_solution(self) except -1 nogil
    cdef int transfer_factors(self) except -1 nogil
    cdef int transfer_pool(self, LinePool pool, int end) except -1 nogil
    cdef int transfer(self, void* array, Py_ssize_t size) except -1 nogil
