from libc.math cimport INFINITY, fabs


cdef inline double worse(double first, double second) noexcept nogil:
    """The greater. NaN is passed on, so that it fails every comparison."""
    return second if second > first or second != second else first


cdef inline bint has_no_bound(double slope, double lower, double upper) noexcept nogil:
    return not fabs(lower if slope > 0.0 else upper) < INFINITY


cdef inline double bound_for(double slope, double lower, double upper) noexcept nogil:
    """Where slope * x is least. If there is no bound there, the other stands in, or else zero."""
    if not has_no_bound(slope, lower, upper):
        return lower if slope > 0.0 else upper
    cdef double other = upper if slope > 0.0 else lower
    return other if fabs(other) < INFINITY else 0.0
