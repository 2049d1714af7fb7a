cimport cython

from pivotry_engine.native.memory cimport Arena


@cython.final
cdef class LinePool:
    cdef Arena arena
    cdef int* start
    cdef int* length
    cdef int* room
    cdef int* index
    cdef double* value
    cdef int end, capacity

    cdef int reserve(self, Py_ssize_t entries) except -1 nogil
    cdef int open(self, int line, int room) except -1 nogil
    cdef int relocate(self, int line, int room) except -1 nogil


cdef inline void append(LinePool pool, int line, int index, double value) noexcept nogil:
    """The line must have room."""
    cdef int at = pool.start[line] + pool.length[line]
    pool.index[at] = index
    pool.value[at] = value
    pool.length[line] += 1


cdef inline int make_room(LinePool pool, int line, int extra) except -1 nogil:
    if pool.length[line] + extra > pool.room[line]:
        pool.relocate(line, 2 * pool.length[line] + extra + 2)
    return 0


cdef inline int locate(LinePool pool, int line, int index) noexcept nogil:
    """The entry must be there."""
    cdef int at = pool.start[line]
    while pool.index[at] != index:
        at += 1
    return at


cdef inline double remove(LinePool pool, int line, int index) noexcept nogil:
    cdef int at = locate(pool, line, index)
    cdef int last = pool.start[line] + pool.length[line] - 1
    cdef double value = pool.value[at]
    pool.index[at] = pool.index[last]
    pool.value[at] = pool.value[last]
    pool.length[line] -= 1
    return value


cdef int transpose(LinePool source, LinePool target, int lines, int spare) except -1 nogil
