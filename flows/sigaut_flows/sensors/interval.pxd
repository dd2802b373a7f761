cimport cython
from libc.math cimport fabs, sqrt

cdef int WINDOW, LARGEST_COUNT

@cython.final
cdef class Interval:
    cdef readonly double length
    cdef readonly int seen
    cdef object recent
    cdef int on_beat, hurried
    cdef double drift, drift_squares

    cpdef bint observe(self, double spacing) except -1
    cdef int restart(self) except -1
    cdef int remember(self, double spacing) except -1
    cdef int learn(self, double spacing) except -1
    @cython.locals(slower=bint)
    cdef bint follow_run(self, double spacing) except -1
    @cython.locals(mean=double, error=double)
    cdef int refine(self, double spacing) except -1
    cdef void adopt(self, double length) noexcept
