cimport cython
from libc.stdint cimport int64_t

cdef double LONGEST_SHIFTED

@cython.final
cdef class LocalTime:
    cdef object zone
    cdef double interval
    cdef int64_t last, steady_until
    cdef bint started

    cpdef int tell(self, object forecaster, int64_t ts, double interval) except -1
    cpdef int resume(self, object ts) except -1
