cimport cython
from sigaut_core.bank.far.knots cimport Knots
from sigaut_core.bank.far.sizes cimport CUES, EXPERTS, FEATURES, QUANTILES, STEP_FEATURES
from sigaut_core.bank.layout cimport Layout
from sigaut_core.native.arrays cimport Floats

cdef size_t LINE

@cython.final
cdef class Rows:
    cdef Py_ssize_t length, stride
    cdef Floats cells
    cdef float* first

    cdef float* row(self, Py_ssize_t index) noexcept
    cdef void show(self, float* first, Py_ssize_t stride) noexcept
    cdef void show_own(self) noexcept

@cython.final
cdef class Case:
    cdef Floats features, cues, quantiles, mixed
    cdef double centre, width, move
    cdef bint has_near

@cython.final
cdef class FarWorkspace:
    cdef Rows short_profile, long_profile, fallback, features, near, weights, vagueness, others
    cdef float* centres
    cdef float* widths
    cdef float* mixed
    cdef float* medians
    cdef float* moves
    cdef float* stretches
    cdef float* spare
    cdef Floats marginal, quantiles
    cdef Case case
    cdef Py_ssize_t length, near_steps
    cdef double level, spread_ratio

@cython.final
cdef class FarLayout:
    cdef readonly Layout layout
    cdef readonly Knots knots
    cdef FarWorkspace spare

    cdef FarWorkspace borrow(self)
    cdef int give_back(self, FarWorkspace work) except -1
