cimport cython
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.math cimport fabs, log10, sqrt
from libc.string cimport memcpy
from sigaut_core.bank.layout cimport Layout
from sigaut_core.base.scorecard cimport Scorecard, thousandths
from sigaut_core.base.signal cimport Signal
from sigaut_core.base.stored cimport Stored
from sigaut_core.forecast cimport Forecast
from sigaut_core.native.arrays cimport Doubles
from sigaut_core.native.numeric cimport clip, limit, nearest, rough_log2
from sigaut_core.native.vectorised cimport vectorised

cdef double[23] POWERS_OF_TEN
cdef long long OLDEST
cdef double BELL_SLOPE, BELL_BEND, FIRST_TAIL, TAIL_SHARE, LARGEST_EXCESS, LEAST_BAND
cdef double TAIL_SHAPE, TAIL_RATE, LEAST_TAIL, BAND, DIGITS, LOG10_OF_2

@cython.final
cdef class ForecastBuilder(Stored):
    cdef Layout layout
    cdef readonly Doubles latest
    cdef readonly Scorecard scorecard
    cdef public bint ready
    cdef public long long age, skipped
    cdef public double tail, resolution, lowest
    cdef bint outside

    cdef void wait(self, long long steps, bint silently) noexcept
    cdef double quantile(self, Py_ssize_t step, Py_ssize_t level) noexcept
    cpdef double median(self, Py_ssize_t step) noexcept
    cdef object judge(self, double value, double previous, Signal signal)
    cdef double surprise(self, double value, Signal signal) noexcept
    @cython.locals(decimals=int)
    cdef void take(self, float* moves, double value, Signal signal, double resolution) noexcept
    @cython.locals(crossed=int, low=float, high=float)
    cdef vectorised sort(self, float* moves) noexcept
    cdef vectorised add_rounded(self, float* moves, double scale, double value, double multiplier, double divisor) noexcept
    cdef float* transpose(self, float* moves) noexcept
    @cython.locals(target="double*")
    cpdef bytes medians(self)
    @cython.locals(forecast=Forecast, target="double*")
    cdef Forecast publish(self, object reason)
