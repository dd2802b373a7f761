cimport cython
from cpython.bytes cimport PyBytes_AS_STRING
from libc.math cimport NAN, fabs, sqrt
from sigaut_core.bank.counter cimport Counter
from sigaut_core.bank.far.model cimport FarModel
from sigaut_core.bank.far.workspace cimport FarWorkspace
from sigaut_core.bank.forecast_builder cimport ForecastBuilder
from sigaut_core.bank.layout cimport Layout
from sigaut_core.bank.learning.combiner cimport Combiner
from sigaut_core.bank.learning.pending_forecasts cimport PendingForecasts
from sigaut_core.bank.learning.quantiles cimport QuantileLearner
from sigaut_core.bank.learning.workspace cimport Workspace
from sigaut_core.bank.members.base cimport Member
from sigaut_core.bank.members.lookahead cimport Lookahead
from sigaut_core.bank.members.phase cimport Phase
from sigaut_core.bank.outlier_guard cimport OutlierGuard
from sigaut_core.bank.periods.history cimport History
from sigaut_core.base.model cimport Model
from sigaut_core.base.scorecard cimport thousandths
from sigaut_core.base.signal cimport Signal
from sigaut_core.forecast cimport Forecast, make_correction
from sigaut_core.native.numeric cimport clip, limit

cdef int FIRST_FORECAST, FIRST_MOVES, SHORT_HORIZON, YOUNG
cdef double FAR_PHASE_IN, MOST_NOVELTY

cdef class Bank(Model):
    cdef readonly Layout layout
    cdef readonly object settings
    cdef readonly long long seed
    cdef readonly tuple members
    cdef readonly Signal signal
    cdef readonly OutlierGuard guard
    cdef readonly Counter counter
    cdef readonly History history
    cdef readonly PendingForecasts pending
    cdef readonly Combiner combiner
    cdef readonly QuantileLearner learner
    cdef readonly ForecastBuilder builder
    cdef readonly Lookahead lookahead
    cdef readonly Phase phase
    cdef public FarModel far
    cdef public long long readings, far_wait
    cdef public double expected, novelty

    @cython.locals(reading=double)
    cpdef Forecast update(self, object value)
    cdef Forecast miss(self, object surprise)
    cdef bint overturns(self, double reading) noexcept
    @cython.locals(far_work=FarWorkspace)
    cdef int take(self, double reading) except -1
    cdef void widen_for_youth(self, float* moves) noexcept
    @cython.locals(share=float)
    cdef void phase_in(self, float* far, float* near) noexcept
    cdef void measure(self, double value) noexcept
    @cython.locals(member=Member)
    cdef int observe(self, double value) except -1
    @cython.locals(member=Member)
    cdef int learn(self, Workspace work) except -1
    @cython.locals(member=Member)
    cdef int predict(self, Workspace work) except -1
    cdef Forecast publish(self)
    cpdef skip(self, long long steps)
