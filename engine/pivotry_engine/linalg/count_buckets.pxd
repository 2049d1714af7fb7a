cdef struct CountBuckets:
    # Doubly linked lists of lines by their number of entries. `previous` holds -2 - count at a list's head.
    int* first
    int* following
    int* previous


cdef inline void link(CountBuckets buckets, int line, int count) noexcept nogil:
    cdef int head = buckets.first[count]
    buckets.following[line] = head
    buckets.previous[line] = -2 - count
    buckets.first[count] = line
    if head >= 0:
        buckets.previous[head] = line


cdef inline void unlink(CountBuckets buckets, int line) noexcept nogil:
    cdef int before = buckets.previous[line]
    cdef int after = buckets.following[line]
    if before >= 0:
        buckets.following[before] = after
    else:
        buckets.first[-2 - before] = after
    if after >= 0:
        buckets.previous[after] = before
