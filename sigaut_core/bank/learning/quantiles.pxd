cimport cython
from libc.math cimport fabs, sqrt
from sigaut_core.bank.layout cimport Layout
from sigaut_core.bank.learning.resolution cimport Resolution
from sigaut_core.bank.learning.widths cimport Widths
from sigaut_core.bank.learning.workspace cimport Outcome, Workspace
from sigaut_core.base.signal cimport Signal
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.arrays cimport Floats
from sigaut_core.native.numeric cimport clip, copy, fill, float_abs, limit, limit_float, ramp

cdef double FACTOR_RATE, EARLY_BOOST, EARLY_OUTCOMES, HUBER, LARGEST_WIDTH_ERROR, TRUST_RATE, TRUST_SLOPE
cdef double USUAL_WIDTH_RATE, WIDEST_SHARE, RESTING_SHARE, RESTING_STEPS, LEAST_SHARE, LEAST_SPAN, MOST_SPAN, LEAST_MEAN_ERROR, LEAST_VARIANCE, DECILE_VARIANCE
cdef double SETBACK_RATE, LARGEST_SETBACK, SOME_SETBACK, FULL_SETBACK, LEAST_KEPT, MANY_RECOVERIES, RECOVERY_FADING
cdef int MOVES, WIDTHS, CENTRES, SAVED_ROWS, FIRST_WIDTHS, FIRST_MOVES

@cython.final
cdef class QuantileLearner(Stored):
    cdef Layout layout
    cdef readonly Widths widths
    cdef readonly Resolution resolution
    cdef public long long outcomes
    cdef public double usual_width, error, naive_error, trust, setback, recoveries
    cdef readonly Floats factors, saved_rows, saved_offsets

    cdef void observe(self, Signal signal, double error) noexcept
    cdef void follow_setback(self, double worse) noexcept
    cdef double fading(self) noexcept
    cdef double kept(self) noexcept
    cdef double share_of_move(self) noexcept
    @cython.locals(largest=float, trust=float)
    cdef void predict(self, Signal signal, double span, Workspace work) noexcept
    @cython.locals(offset=float)
    cdef void fill_quantiles(self, Workspace work, float* centres, float* widths, float* factors, float* offsets, Py_ssize_t steps) noexcept
    cdef void keep_at_rest(self, Workspace work, double resolution) noexcept
    cdef float* saved(self, Py_ssize_t entry, Py_ssize_t row) noexcept
    cdef void save_features(self, Py_ssize_t entry, Workspace work) noexcept
    cdef void learn(self, Workspace work) noexcept
    @cython.locals(stake=float, least=float, huber=float, most=float, one=float, error=float)
    cdef void weigh(self, Outcome outcome, float* moves, float* widths, double resolution) noexcept
    @cython.locals(rate=float, steep=float, half=float, target=float, total=float, miss=float, share=float)
    cdef void calibrate(self, Outcome outcome, float* quantiles, double resolution, double boost) noexcept
