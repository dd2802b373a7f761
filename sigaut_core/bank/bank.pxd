cimport cython
from libc.math cimport fabs, sqrt
from sigaut_core.bank.outlier_guard cimport OutlierGuard
from sigaut_core.bank.periods.history cimport History
from sigaut_core.bank.learning.pending_forecasts cimport PendingForecasts, Outcome
from sigaut_core.bank.members.base cimport Member
from sigaut_core.bank.forecast_builder cimport ForecastBuilder
from sigaut_core.bank.learning.combiner cimport Combiner
from sigaut_core.bank.learning.quantiles cimport Spread
from sigaut_core.forecast cimport Forecast, make_correction
from sigaut_core.base.model cimport Model
from sigaut_core.native.numeric cimport clip, limit
from sigaut_core.base.scorecard cimport thousandths
from sigaut_core.base.signal cimport Signal

cdef double COMBINER_MEMORY, COMBINER_RIDGE
cdef int FIRST_FORECAST

cdef class Bank(Model):
    cdef Py_ssize_t horizon, automata
    cdef readonly tuple members
    cdef readonly Signal signal
    cdef readonly OutlierGuard guard
    cdef object blank
    cdef readonly History history
    cdef readonly PendingForecasts pending
    cdef readonly Combiner combiner
    cdef readonly Spread spread
    cdef readonly ForecastBuilder builder
    cdef Outcome outcome
    cdef readonly Member lookahead
    cdef public long long readings
    cdef public double expected, novelty

    @cython.locals(reading=double)
    cpdef Forecast update(self, object value)
    cdef Forecast miss(self, object surprise)
    cdef void measure(self, double value) noexcept
    @cython.locals(member=Member)
    cdef int observe(self, double value) except -1
    @cython.locals(member=Member)
    cdef int learn(self) except -1
    @cython.locals(member=Member)
    cdef int predict(self) except -1
    cdef Forecast publish(self)
    cpdef skip(self, long long steps)
