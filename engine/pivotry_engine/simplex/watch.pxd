cimport cython

from pivotry_engine.simplex.state cimport State


@cython.final
cdef class Watch:
    cdef State state
    cdef object observer, review
    cdef long long iteration_limit, log_every, logged_at
    cdef double next_look, next_review
    cdef int phase
    cdef bint dual

    cdef void begin(self, object observer, long long iteration_limit, long long log_every)
    cdef int should_stop(self) except -1 nogil
    cdef int look(self, bint log) except -1
