cdef struct Shape:
    # A range and a curvature; and whether it is a sum of squares of affine functions, whose root is a norm.
    double low, high
    int bend
    bint is_squares
