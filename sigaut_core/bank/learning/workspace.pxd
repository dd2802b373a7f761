cimport cython
from sigaut_core.bank.sizes cimport CUES, WIDTH_SHARES
from sigaut_core.native.arrays cimport Floats
from sigaut_core.native.numeric cimport fill

@cython.final
cdef class Outcome:
    cdef Py_ssize_t entry
    cdef long long instant
    cdef double value, scale, weight, stake, worth, near_error, far_error
    cdef Floats moves, known, weights, width_errors, step_misses, level_misses

@cython.final
cdef class Hints:
    cdef Floats log_widths, disagreement, offsets, shifts
    cdef double near, far

    cdef void clear(self) noexcept

@cython.final
cdef class Workspace:
    cdef Outcome outcome
    cdef Hints hints
    cdef Floats inputs, moves, widths, sums, cues, quantiles, spare, centres, scratch

    cdef int make_room(self, Py_ssize_t inputs) except -1
