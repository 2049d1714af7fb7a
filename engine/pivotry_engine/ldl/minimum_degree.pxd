cimport cython

from pivotry_engine.linalg.count_buckets cimport CountBuckets
from pivotry_engine.native.memory cimport Arena


@cython.final
cdef class QuotientGraph:
    cdef Arena arena
    cdef CountBuckets buckets
    cdef int size, left, lowest, ordered
    cdef bint by_fill
    cdef int* pool
    cdef Py_ssize_t end, capacity
    cdef Py_ssize_t* start
    cdef int* length
    cdef int* elements
    cdef int* weight
    cdef int* degree
    cdef int* merged
    cdef int* last_merged
    cdef int* hash_first
    cdef int* hash_next
    cdef int* hash_of
    cdef long long* mark
    cdef long long stamp
    cdef int* order

    cdef int eliminate(self, int pivot) except -1 nogil
    cdef int form_element(self, int pivot) except -1 nogil
    cdef void measure_elements(self, int pivot) noexcept nogil
    cdef void prune(self, int pivot, int node) noexcept nogil
    cdef void merge_twins(self, int node) noexcept nogil
    cdef void emit(self, int node) noexcept nogil
    cdef void enlist(self, int node, int clique) noexcept nogil
