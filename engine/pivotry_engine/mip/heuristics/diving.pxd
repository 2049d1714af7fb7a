cimport cython

from pivotry_engine.mip.branching.candidates cimport Candidate, Candidates
from pivotry_engine.mip.branching.reliability cimport Branching
from pivotry_engine.mip.node.domain cimport Domain
from pivotry_engine.mip.node.incumbent cimport Incumbent
from pivotry_engine.mip.node.relaxation cimport Relaxation
from pivotry_engine.mip.node.searcher cimport Searcher
from pivotry_engine.mip.shared.structure cimport Structure
from pivotry_engine.native.memory cimport Arena


cdef enum:
    BY_LOCKS = 0
    BY_LENGTH = 1
    BY_PSEUDOCOST = 2
    BY_FRACTION = 3
    RULE_COUNT = 4


@cython.final
cdef class Diver:
    cdef Arena arena
    cdef Searcher searcher
    cdef Structure model
    cdef Domain domain
    cdef Relaxation relaxation
    cdef Candidates candidates
    cdef Branching branching
    cdef Incumbent incumbent
    cdef double* rounded
    cdef double* key
    cdef int* ranked

    cdef int round_by_locks(self) except -1 nogil
    cdef bint leaks(self, int column, double error) noexcept nogil
    cdef int dive(self, int rule, int most_branches, double most_work) except -1 nogil
    cdef int descend(self, int rule, double branches) except -1 nogil
    cdef int impose_more(self, double branches) except -1 nogil
    cdef double reluctance(self, const Candidate* candidate, int rule, bint up) noexcept nogil
