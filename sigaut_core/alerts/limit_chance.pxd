cimport cython
from libc.math cimport fabs
from sigaut_core.alerts.bands cimport Bands
from sigaut_core.alerts.logistic cimport Offsets, Regression
from sigaut_core.alerts.sizes cimport (
    AVERAGE, BIAS, BY_DWELL, BY_PHASE, CELLS, FAR, FAST_DRIFT, INDEPENDENT, INDEPENDENT_GAIN, INPUTS, LARGEST, LAST,
    LAST_ERROR, LATELY, LATER_DRIFT, LATER_SIZE, MOST_STEPS, RISE, SHORTFALL, SLOW_DRIFT, SURE, USUALLY, WIDENING,
)
from sigaut_core.bank.periods.cycle cimport Cycle
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.arrays cimport Bytes, Doubles, Floats, Longs
from sigaut_core.native.numeric cimport clip, copy, float_abs, limit, limit_float, probability, rough_log2

cdef long long MOST_PENDING, NEVER
cdef int NO_CELL
cdef double BAND_ODDS, OUTCOME_MEMORY, LEAST_WIDTH, USUAL_ERROR, LARGEST_SHARE, CELLS_AN_OCTAVE, NEW_PERIOD

cdef double log_odds(double chance) noexcept
cdef float squashed(float odds) noexcept

@cython.final
cdef class LimitChance(Stored):
    cdef readonly double limit
    cdef double sign
    cdef readonly long long horizon, stride, slots, hop, count, later
    cdef public long long now, last_reading, last_passed, first, pending
    cdef public double last, usual_move, shortfall, usually_passed, outcomes
    cdef public double expected, width, period
    cdef public float largest, last_error, fast_drift, slow_drift, later_drift, later_size
    cdef readonly Regression regression
    cdef readonly Offsets by_phase, by_dwell
    cdef readonly Longs made
    cdef readonly Floats inputs
    cdef readonly Bytes phase_cells, dwell_cells
    cdef readonly Doubles later_expected, later_widths
    cdef readonly double chance
    cdef readonly long long step

    cdef void observe(self, double value) noexcept
    cdef void follow_errors(self, double excess) noexcept
    cdef void skip(self, long long steps) noexcept
    cdef int predict(self, Bands bands) except -1
    cdef double excess(self, double value) noexcept
    cdef double band(self, double low, double high) noexcept
    cdef void find_odds(self, double* lows, double* middles, double* highs, float* by_step) noexcept
    cdef void describe_steps(self, float* by_step, float* inputs) noexcept
    cdef void describe_past(self, float* inputs) noexcept
    cdef int phase_cell(self, Cycle cycle) noexcept
    cdef int dwell_cell(self) noexcept
    cdef void learn(self, Py_ssize_t slot, double passed) noexcept
