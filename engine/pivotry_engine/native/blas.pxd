"""The BLAS calls that the engine makes, with arguments by value. Matrices are stored by column."""

from scipy.linalg.cython_blas cimport dgemm, dgemv, dtrsm


cdef inline void add_outer_product(
    int rows, int columns, int inner, double alpha, double* a, int lda, double* b, int ldb, double beta, double* c, int ldc
) noexcept nogil:
    """C = alpha A B' + beta C."""
    dgemm(b"N", b"T", &rows, &columns, &inner, &alpha, a, &lda, b, &ldb, &beta, c, &ldc)


cdef inline void add_product(
    bint transposed, int rows, int columns, double alpha, double* a, int lda, double* x, double beta, double* y
) noexcept nogil:
    """y = alpha A x + beta y, or the same with A'."""
    cdef int one = 1
    cdef char form = b"T" if transposed else b"N"
    dgemv(&form, &rows, &columns, &alpha, a, &lda, x, &one, &beta, y, &one)


cdef inline void divide_by_transposed_unit_lower(
    int rows, int columns, double* lower, int ldl, double* b, int ldb
) noexcept nogil:
    """B = B L^-T."""
    cdef double one = 1.0
    dtrsm(b"R", b"L", b"T", b"U", &rows, &columns, &one, lower, &ldl, b, &ldb)
