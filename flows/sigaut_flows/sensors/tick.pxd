cimport cython
from libc.stdint cimport int64_t

@cython.final
cdef class Tick:
    cdef readonly object reading, value, calendar
    cdef readonly int64_t ts, skipped, count
    cdef readonly double interval
    cdef readonly bint new_rate, in_burst, is_repeat, is_written, is_revised
