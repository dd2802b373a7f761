cimport cython
from libc.math cimport fabs, sqrt
from sigaut_core.bank.far.knots cimport Knots
from sigaut_core.bank.far.sizes cimport CUES, LATEST_MOVES, MOST_KNOTS, PHASE_SPREAD, REGRESSION, SCALED_SPREAD, SPREAD, USUAL_MOVES
from sigaut_core.bank.far.workspace cimport Case, FarWorkspace
from sigaut_core.bank.layout cimport Layout
from sigaut_core.bank.learning.pinball cimport pinball_slope
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.arrays cimport Floats
from sigaut_core.native.numeric cimport add_scaled, clip, fill, limit

cdef double EARLY_FORGETTING, LEAST_ERROR, LEAST_STAKE, MOST_STAKE
cdef double SHARE_RATE, FACTOR_RATE, ERROR_RATE, LARGEST_ERROR, LARGEST_WIDTH_ERROR, LEAST_SHARE, LEAST_WIDTH, FAR_FROM

@cython.final
cdef class FarWidths(Stored):
    cdef Layout layout
    cdef Knots knots
    cdef readonly Floats errors, shares, factors

    cdef void predict(self, FarWorkspace work) noexcept
    cdef void recall(self, Py_ssize_t knot, Case case) noexcept
    cdef void learn(self, Py_ssize_t knot, Case case, double count, double boost) noexcept
    cdef void pass_on(self, Py_ssize_t knot, Py_ssize_t later) noexcept
