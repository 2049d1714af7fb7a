cimport cython

from pivotry_engine.formats.scanning cimport Text


@cython.final
cdef class Cursor:
    cdef bytes data
    cdef Text text
    cdef bint binary, swapped
    cdef public Py_ssize_t at

    cpdef bint finished(self) except -1
    cpdef int letter(self) except -1
    cpdef long integer(self, long least, long most, str what) except? -1
    cpdef double real(self) except? -1
    cpdef int end_line(self) except -1
    cdef double short_or_long(self, int size) except? -1
    cdef bytes word(self)
    cdef int take(self, void* target, int size) except -1
