cimport cython
from sigaut_core.bank.learning.scored_steps cimport ScoredSteps
from libc.math cimport ceil, fabs, floor
from sigaut_core.native.arrays cimport Bytes, Floats, Shorts
from sigaut_core.bank.learning.workspace cimport Outcome
from sigaut_core.bank.sizes cimport MOST_STATES, WIDTH_UNIT
from sigaut_core.native.numeric cimport clip, fill, limit, limit_float
from sigaut_core.base.stored cimport Stored

cdef double RECENT_RATE, STEADY_RATE, WIDTH_RATE, WIDTH_LIMIT, ANOMALY_FAST, ANOMALY_SLOW, WIDTH_LEAK
cdef double LARGEST_LEVEL, LARGEST_OUTPUT, LEAST_WEIGHT, DRIFT_TURNS, DRIFT_RATE, WIDTH_STEPS, MOST_WIDTH_BOOST
cdef double FIRST_ERROR, ERROR_RATE, LARGEST_ERROR, LARGEST_DRIFT, COUNTER_SHARE

@cython.final
cdef class Cycle(Stored):
    cdef public Py_ssize_t states, state
    cdef public long long instant, seen
    cdef public double value, drift, travel, turns
    cdef public bint known, on_trial
    cdef public double period, position, origin, unit, expected, anomaly, fast_anomaly, slow_anomaly, usual_error
    cdef public double lower_sum, lower_weight, upper_sum, upper_weight
    cdef readonly Floats recent, steady
    cdef readonly Shorts widths
    cdef readonly Bytes visited

    cdef int start(self, double period, long long instant, double origin, double unit) except -1
    cpdef bint is_active(self) noexcept
    cdef double wrap(self, double position) noexcept
    cdef void observe(self, long long instant, double value) noexcept
    cdef void follow_drift(self, long long elapsed, double value) noexcept
    cdef double outline(self, long long instant) noexcept
    cpdef double usual_value(self, long long lead) noexcept
    cdef void enter(self, Py_ssize_t state) noexcept
    cdef void settle(self, Py_ssize_t state, double total, double weight) noexcept
    cdef void recentre(self) noexcept
    cdef double level_at(self, float* levels, double position, double fallback) noexcept
    @cython.locals(unit=float, recent=float, steady=float, expected=float, now=float, share=float, most=float)
    cdef void predict(self, double scale, Py_ssize_t steps, float* moves, float* log_widths) noexcept
    cdef Py_ssize_t state_at(self, double position) noexcept
    cdef void learn(self, Outcome outcome, ScoredSteps scored) noexcept
