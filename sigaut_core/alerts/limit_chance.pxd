cimport cython
from libc.math cimport fabs, sqrt
from sigaut_core.alerts.bands cimport Bands
from sigaut_core.alerts.sizes cimport (
    AVERAGE, BIAS, ERROR_SIZE, FAR, FAST_DRIFT, FIRST, INDEPENDENT, INPUTS, LARGEST, LAST_ERROR, LATELY,
    MOST_STEPS, RISE, SHORTFALL, SLOW_DRIFT, SURE, USUALLY, WIDENING,
)
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.arrays cimport Floats, Longs
from sigaut_core.native.numeric cimport add_scaled, clip, copy, fill, float_abs, limit, limit_float, rough_exp2, rough_log2

cdef long long MOST_PENDING, NEVER
cdef double LN_2, BAND_ODDS, PRIOR_VARIANCE, WEIGHT_NOISE, LEAST_MISS, OUTCOME_MEMORY, LEAST_WIDTH, USUAL_ERROR

cdef float probability(float odds) noexcept
cdef double log_odds(double chance) noexcept
cdef float squashed(float odds) noexcept

@cython.final
cdef class LimitChance(Stored):
    cdef readonly double limit
    cdef double sign
    cdef readonly long long horizon, stride, slots, hop, count
    cdef public long long now, last_reading, last_passed, first, pending
    cdef public double last, usual_move, shortfall, usually_passed, outcomes
    cdef public double expected, width
    cdef public float largest, last_error, fast_drift, slow_drift, error_size
    cdef readonly Floats weights, covariance, inputs
    cdef readonly Longs made
    cdef readonly double chance
    cdef readonly long long step

    cdef void observe(self, double value) noexcept
    cdef void follow_error(self, double excess) noexcept
    cdef void skip(self, long long steps) noexcept
    cdef int predict(self, Bands bands) except -1
    cdef void find_odds(self, double* lows, double* middles, double* highs, float* by_step) noexcept
    cdef void describe_steps(self, float* by_step, float* inputs) noexcept
    cdef void describe_past(self, float* inputs) noexcept
    cdef void await_outcome(self, float* inputs) noexcept
    cdef double combine(self, float* inputs) noexcept
    cdef void learn(self, float* inputs, double passed) noexcept
    @cython.locals(root=float)
    cdef void update_weights(self, float* inputs, double slope, double curvature) noexcept
