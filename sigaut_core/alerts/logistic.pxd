cimport cython
from libc.math cimport fabs, sqrt
from sigaut_core.alerts.sizes cimport CELLS, INPUTS
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.arrays cimport Floats
from sigaut_core.native.numeric cimport add_scaled, fill, limit, probability

cdef double LN_2, PRIOR_VARIANCE, WEIGHT_NOISE, LEAST_MISS, OFFSET_FADE, PRIOR_SPREAD, LEAST_SPREAD

@cython.final
cdef class Regression(Stored):
    cdef readonly Floats weights, covariance

    cdef double chance(self, float* inputs, Py_ssize_t count) noexcept
    cdef void learn(self, float* inputs, double outcome, double worth) noexcept
    @cython.locals(root=float)
    cdef void step(self, float* inputs, double slope, double curvature) noexcept

@cython.final
cdef class Offsets(Stored):
    cdef readonly Floats misses, spreads

    cdef double of(self, Py_ssize_t cell) noexcept
    cdef void learn(self, Py_ssize_t cell, double chance, double outcome, double worth) noexcept
    cdef void forget(self) noexcept
