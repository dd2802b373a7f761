cimport cython
from libc.math cimport sqrt
from sigaut_core.bank.far.knots cimport Knots
from sigaut_core.bank.far.sizes cimport EXPERTS, LONG_PROFILE, MARGINAL, MOST_KNOTS, NEAR, QUANTILES, REGRESSION, SHORT_PROFILE
from sigaut_core.bank.far.widths cimport FarWidths
from sigaut_core.bank.far.workspace cimport Case, FarWorkspace, Rows
from sigaut_core.bank.layout cimport Layout
from sigaut_core.bank.learning.pinball cimport pinball_slope
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.arrays cimport Floats
from sigaut_core.native.numeric cimport add_product, add_scaled, clip, copy, fill, float_abs, limit, multiply
from sigaut_core.native.vectorised cimport vectorised

cdef double WEIGHT_RATE, GRADIENT_RATE, GRADIENT_FLOOR, LEAST_WEIGHT, FAR_FROM
cdef float VAGUENESS_FLOOR, TINY

@cython.final
cdef class Mixture(Stored):
    cdef Layout layout
    cdef Knots knots
    cdef FarWidths widths
    cdef readonly Floats weights, gradients

    cdef vectorised weigh(self, FarWorkspace work) noexcept
    @cython.locals(lowest=float, median=float, highest=float)
    cdef vectorised measure_vagueness(self, FarWorkspace work) noexcept
    cdef vectorised measure_profile(self, float* target, Rows profile, float* centres) noexcept
    @cython.locals(marginal=float, profiles=float)
    cdef vectorised average(self, FarWorkspace work, Py_ssize_t level, float* mixed) noexcept
    cdef void recall(self, Py_ssize_t knot, Case case, float* shares) noexcept
    @cython.locals(miss=float)
    cdef void learn(self, Py_ssize_t knot, Case case, double count, double boost) noexcept

cdef float vagueness(float low, float high, float distance) noexcept
@cython.locals(floor=float, one=float)
cdef vectorised favour_sharp(float* weights, float* vague, Py_ssize_t stride, float* spare, Py_ssize_t count) noexcept
