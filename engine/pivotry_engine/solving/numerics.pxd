from libc.math cimport INFINITY, fabs, sqrt


cdef inline bint inexact(double term) noexcept nogil:
    """As in numerics.py."""
    return term != <long long> term if fabs(term) <= 1e15 else fabs(term) < INFINITY


cdef inline double spread(double count) noexcept nogil:
    """The factor of `rounding` for a sum of so many terms."""
    return sqrt(1.0 + count / 100.0)


cdef inline double magnitude(double lower, double upper) noexcept nogil:
    """The larger of the bounds that are finite, or 0."""
    return max(fabs(lower) if lower > -INFINITY else 0.0, fabs(upper) if upper < INFINITY else 0.0)
