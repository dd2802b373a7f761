cimport cython
from sigaut_core.native.arrays cimport Floats

@cython.final
cdef class Hints:
    cdef Floats log_widths, doubts, offsets
    cdef double near, far

    cdef void clear(self) noexcept
