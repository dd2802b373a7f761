cimport cython
from sigaut_core.native.arrays cimport Floats
from sigaut_core.bank.learning.resolution cimport Resolution
from sigaut_core.bank.learning.width_hints cimport WidthHints
from sigaut_core.bank.learning.pending_forecasts cimport Outcome
from sigaut_core.bank.learning.widths cimport Widths
from sigaut_core.native.numeric cimport clip, copy, float_abs, limit_float
from sigaut_core.base.signal cimport Signal
from sigaut_core.base.stored cimport Stored
from libc.math cimport sqrt

cdef double FACTOR_RATE, EARLY_BOOST, HUBER, LARGEST_WIDTH_ERROR, TRUST_RATE, TRUST_SLOPE

@cython.final
cdef class Spread(Stored):
    cdef Py_ssize_t horizon
    cdef Floats levels, now, table
    cdef readonly Widths widths
    cdef readonly Resolution resolution
    cdef public long long outcomes
    cdef public double usual_width, error, naive_error, trust
    cdef readonly Floats factors, notes
    cdef WidthHints hints
    cdef float* moves
    cdef float* quantiles

    @cython.locals(largest=float)
    cdef void predict(self, Signal signal, double span) noexcept
    @cython.locals(offset=float, trust=float)
    cdef void fill_quantiles(self, float* entry) noexcept
    cdef void save_features(self, Py_ssize_t entry) noexcept
    cdef void learn(self, Outcome outcome) noexcept
    @cython.locals(stake=float, least=float, huber=float, most=float, one=float, error=float)
    cdef void weigh(self, Outcome outcome, float* moves, float* widths, double resolution) noexcept
    @cython.locals(rate=float, steep=float, half=float, target=float, total=float, miss=float)
    cdef void calibrate(self, Outcome outcome, float* quantiles, double resolution, double boost) noexcept
