cimport cython


@cython.final
cdef class Arena:
    cdef void** blocks
    cdef Py_ssize_t count, capacity

    cdef void* allocate(self, Py_ssize_t count, Py_ssize_t item_size) except NULL nogil
    cdef void* resize(self, void* block, Py_ssize_t count, Py_ssize_t item_size) except NULL nogil
    cdef double* doubles(self, Py_ssize_t count) except NULL nogil
    cdef int* ints(self, Py_ssize_t count) except NULL nogil
    cdef signed char* flags(self, Py_ssize_t count) except NULL nogil


cdef double* doubles_of(object array) except NULL
cdef int* ints_of(object array) except NULL
cdef signed char* flags_of(object array) except NULL
cdef object to_array(const void* source, Py_ssize_t count, object dtype)
