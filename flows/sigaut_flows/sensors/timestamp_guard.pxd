cimport cython
from libc.stdint cimport int64_t, uint64_t

cdef int LONGEST_RUN

cdef inline double between(int64_t earlier, int64_t later) noexcept:
    # Unsigned, as two timestamps can lie further apart than 63 bits hold.
    return <double>(<uint64_t>later - <uint64_t>earlier)

@cython.final
cdef class TimestampGuard:
    cdef readonly int64_t count, newest
    cdef readonly object leap
    cdef readonly tuple strays
    cdef bytes packed_holes
    cdef double trusted_gap, window
    cdef bint takes_repeats

    cdef list holes(self)
    cdef int set_holes(self, list holes) except -1
    cdef bint passes(self, int64_t ts, double interval) noexcept
    cdef double reach(self, double interval) noexcept
    cdef bint is_leap(self, int64_t earlier, int64_t later, double interval) noexcept
