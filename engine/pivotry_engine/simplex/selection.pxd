cdef int weighted_select(double* key, double* weight, int* item, int count, double target) noexcept nogil
