ctypedef const unsigned char[::1] Text
ctypedef int[::1] Offsets
ctypedef double[::1] Numbers
ctypedef unsigned long long[::1] Keys

cdef extern from *:
    void prefetch "__builtin_prefetch"(const void* address) noexcept nogil
