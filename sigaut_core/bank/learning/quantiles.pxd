cimport cython
from sigaut_core.native.arrays cimport Floats
from sigaut_core.bank.learning.resolution cimport Grain
from sigaut_core.bank.learning.width_hints cimport Hints
from sigaut_core.bank.learning.pending_forecasts cimport Lesson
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
    cdef readonly Grain grain
    cdef public long long lessons
    cdef public double usual_width, error, naive_error, trust
    cdef readonly Floats factors, notes
    cdef Hints hints
    cdef float* moves
    cdef float* quantiles

    @cython.locals(largest=float)
    cdef void predict(self, Signal signal, double span) noexcept
    @cython.locals(offset=float, trust=float)
    cdef void fill_quantiles(self, float* page) noexcept
    cdef void note(self, Py_ssize_t page) noexcept
    cdef void learn(self, Lesson lesson) noexcept
    @cython.locals(stake=float, least=float, huber=float, most=float, one=float, error=float)
    cdef void weigh(self, Lesson lesson, float* moves, float* widths, double grain) noexcept
    @cython.locals(rate=float, steep=float, half=float, target=float, total=float, miss=float)
    cdef void calibrate(self, Lesson lesson, float* quantiles, double grain, double boost) noexcept
