from libc.stdint cimport uint64_t


cdef extern from *:
    int trailing_zeros "__builtin_ctzll"(uint64_t word) noexcept nogil
    int leading_zeros "__builtin_clzll"(uint64_t word) noexcept nogil


cdef inline void set_bit(uint64_t* bits, unsigned int k) noexcept nogil:
    bits[k >> 6] |= (<uint64_t>1) << (k & 63)


cdef inline uint64_t bits_above(uint64_t word, int bit) noexcept nogil:
    return word & ((~<uint64_t>1) << bit)


cdef inline uint64_t bits_below(uint64_t word, int bit) noexcept nogil:
    return word & (((<uint64_t>1) << bit) - 1)
