cimport cython
from libc.math cimport fabs, sqrt
from sigaut_core.bank.far.knots cimport Knots
from sigaut_core.bank.far.sizes cimport AHEAD, BEHIND, CONTINUATIONS, EXPERTS, LASTS, LONG_PROFILE, MARGINAL, MOST_KNOTS, NEAR, QUANTILES, REGRESSION, SHORT_PROFILE
from sigaut_core.bank.far.workspace cimport Case, FarWorkspace, Rows
from sigaut_core.bank.layout cimport Layout
from sigaut_core.bank.learning.pinball cimport pinball_slope
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.arrays cimport Floats
from sigaut_core.native.numeric cimport add_product, add_scaled, clip, copy, fill, float_sqrt, limit, multiply
from sigaut_core.native.vectorised cimport vectorised

cdef double WEIGHT_RATE, GRADIENT_RATE, GRADIENT_FLOOR, LEAST_WEIGHT, CALIBRATION_RATE, CONTINUATION_RATE, FAR_FROM, CONTINUES_FROM
cdef float SHARPNESS_FLOOR, TINY

@cython.final
@cython.no_gc
cdef class Mixture(Stored):
    cdef Layout layout
    cdef Knots knots
    cdef readonly Floats weights, gradients, calibrations, continuations

    @cython.locals(marginal=float, profiles=float)
    cdef vectorised predict(self, FarWorkspace work, Rows long_profile) noexcept
    cdef vectorised weigh(self, FarWorkspace work, Rows long_profile) noexcept
    cdef double side(self, Py_ssize_t level, double departure, int part) noexcept
    cdef double continuation(self, Py_ssize_t knot, Py_ssize_t level, double departure) noexcept
    cdef void learn(self, Py_ssize_t knot, Case case, double count, double boost, double usual_error) noexcept
    cdef void recall(self, Py_ssize_t knot, Case case) noexcept
    cdef void reweigh(self, Py_ssize_t knot, Case case, double count, double boost) noexcept

cdef void band_of(float* bands, float* low, float* high, Py_ssize_t count) noexcept
@cython.locals(floor=float, tiny=float, one=float)
cdef vectorised favour_sharp(float* weights, float* bands, float* means, float* totals, Py_ssize_t count) noexcept
