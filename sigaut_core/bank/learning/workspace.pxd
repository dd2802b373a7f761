cimport cython
from sigaut_core.bank.sizes cimport CUES
from sigaut_core.native.arrays cimport Floats

@cython.final
cdef class Outcome:
    cdef Py_ssize_t entry
    cdef long long instant
    cdef double value, scale, weight, worth, near_error, far_error
    cdef Floats moves, known, weights, width_errors, misses

@cython.final
cdef class WidthHints:
    cdef Floats log_widths, disagreement, offsets
    cdef double near, far

    cdef void clear(self) noexcept

@cython.final
cdef class Workspace:
    cdef Outcome outcome
    cdef WidthHints hints
    cdef Floats inputs, moves, widths, sums, cues, quantiles, spare, other_spare
