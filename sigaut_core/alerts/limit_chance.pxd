cimport cython
from libc.math cimport fabs
from sigaut_core.alerts.bands cimport Bands
from sigaut_core.alerts.sizes cimport (
    AVERAGE, BIAS, ERROR_SIZE, FAR, FAST_DRIFT, FIRST, INDEPENDENT, INPUTS, LARGEST, LATELY, MOST_STEPS, RISE,
    SHORTFALL, SLOW_DRIFT, USUALLY,
)
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.arrays cimport Floats, Longs
from sigaut_core.native.numeric cimport clip, copy, limit, rough_exp2, rough_log2

cdef long long MOST_PENDING, NEVER
cdef double LN_2, BAND_ODDS, PRIOR_VARIANCE, WEIGHT_NOISE, USUAL_ERROR

cdef double probability(double odds) noexcept
cdef double log_odds(double chance) noexcept
cdef double squashed(double odds) noexcept

@cython.final
cdef class LimitChance(Stored):
    cdef readonly double limit
    cdef double sign
    cdef readonly long long horizon, stride, slots
    cdef public long long now, last_reading, last_passed, first, pending
    cdef public double last, usual_move, shortfall, usually_passed, outcomes
    cdef public double expected, width
    cdef public float largest, fast_drift, slow_drift, error_size
    cdef readonly Floats weights, covariance, inputs
    cdef readonly Longs made
    cdef readonly double chance
    cdef readonly long long step

    cdef void observe(self, double value) noexcept
    cdef void follow_error(self, double excess) noexcept
    cdef void skip(self, long long steps) noexcept
    cdef int predict(self, Bands bands) except -1
    cdef void await_outcome(self, float* inputs) noexcept
    cdef double odds_at(self, Bands bands, long long step) except? -99
    cdef double combine(self, float* inputs) noexcept
    cdef void learn(self, float* inputs, double passed) noexcept
