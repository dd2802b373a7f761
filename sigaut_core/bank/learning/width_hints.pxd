cimport cython
from sigaut_core.native.arrays cimport Floats

@cython.final
cdef class WidthHints:
    cdef Floats log_widths, error_estimates, offsets
    cdef double near, far

    cdef void clear(self) noexcept
