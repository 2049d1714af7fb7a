cdef int list_above(const double* value, int size, double threshold, int* listed) noexcept nogil
cdef int list_firsts_above(const double* pairs, int size, double threshold, int* listed) noexcept nogil
cdef int greatest_ratio(const double* top, const double* bottom, int size) noexcept nogil
cdef double least_ratio(const double* top, const double* bottom, int size, double shift) noexcept nogil
cdef double dot(const double* first, const double* second, int size) noexcept nogil
cdef void subtract_multiple(double* target, const double* source, double factor, int size) noexcept nogil
cdef void update_norms(
    double* norm, const double* entry, const double* overlap, double square, double cross, double least, int size
) noexcept nogil
cdef void square_violations(
    double* square, const double* value, const double* lower, const double* upper, double tolerance, int size
) noexcept nogil
