ctypedef const unsigned char[::1] Text
ctypedef int[::1] Offsets
ctypedef double[::1] Numbers
