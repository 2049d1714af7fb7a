cdef int second_derivatives(int operator, int count) noexcept nogil
cdef double differentiate(
    int operator, const double* value, const int* operand, int count, double* first, double* second
) noexcept nogil
cdef double differentiate_unary(int operator, double a, double* first, double* second) noexcept nogil
