"""Two doubles in one register, by the vector extension that GCC and Clang have on every architecture."""

cdef extern from *:
    """
    typedef union {
        double both __attribute__((vector_size(16), aligned(8)));
        long long bits __attribute__((vector_size(16), aligned(8)));
        struct { double own, other; };
    } Pair;

    static inline void subtract_scaled(Pair* target, Pair x, double factor) { target->both -= x.both * factor; }
    static inline Pair divided(Pair x, double divisor) { return (Pair){x.both / divisor}; }

    static inline Pair without_noise(Pair x, double threshold) {
        x.bits &= (x.both > threshold) | (x.both < -threshold);
        return x;
    }

    static inline int is_nonzero(Pair x) { return (x.bits[0] | x.bits[1]) != 0; }
    """
    ctypedef struct Pair:
        double own
        double other

    void subtract_scaled(Pair* target, Pair x, double factor) noexcept nogil
    Pair divided(Pair x, double divisor) noexcept nogil
    Pair without_noise(Pair x, double threshold) noexcept nogil
    bint is_nonzero(Pair x) noexcept nogil
