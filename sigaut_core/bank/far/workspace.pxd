cimport cython
from sigaut_core.bank.far.knots cimport Knots
from sigaut_core.bank.far.sizes cimport CUES, EXPERTS, FEATURES, QUANTILES, STEP_CUES, STEP_FEATURES
from sigaut_core.bank.layout cimport Layout
from sigaut_core.native.arrays cimport Floats

@cython.final
cdef class Rows:
    cdef Py_ssize_t length
    cdef Floats cells

    cdef float* row(self, Py_ssize_t index) noexcept

@cython.final
cdef class Case:
    cdef Floats features, cues, quantiles, mixed
    cdef double centre, width, move, departure
    cdef bint has_near

@cython.final
cdef class FarWorkspace:
    cdef Rows short_profile, long_profile, spare_profile, step_features, step_cues, regression, near, weights, mixed
    cdef Floats centres, widths, bands, spare, marginal, quantiles
    cdef Case case
    cdef Py_ssize_t near_steps
    cdef double level

@cython.final
cdef class FarLayout:
    cdef readonly Layout layout
    cdef readonly Knots knots
    cdef list spare

    cdef FarWorkspace borrow(self)
    cdef int give_back(self, FarWorkspace work) except -1
