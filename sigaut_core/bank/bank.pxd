cimport cython
from libc.math cimport fabs, sqrt
from sigaut_core.bank.guard cimport Guard
from sigaut_core.bank.history cimport History
from sigaut_core.bank.journal cimport Journal, Lesson
from sigaut_core.bank.member cimport Member
from sigaut_core.bank.publisher cimport Publisher
from sigaut_core.bank.regression cimport Regression
from sigaut_core.bank.spread cimport Spread
from sigaut_core.forecast cimport Forecast, make_correction
from sigaut_core.model cimport Model
from sigaut_core.numeric cimport clip, limit
from sigaut_core.scorecard cimport thousandths
from sigaut_core.signal cimport Signal

cdef double COMBINER_MEMORY, COMBINER_RIDGE
cdef int FIRST_FORECAST

cdef class Bank(Model):
    cdef Py_ssize_t horizon, automata
    cdef readonly tuple members
    cdef readonly Signal signal
    cdef readonly Guard guard
    cdef object blank
    cdef readonly History history
    cdef readonly Journal journal
    cdef readonly Regression combiner
    cdef readonly Spread spread
    cdef readonly Publisher publisher
    cdef Lesson lesson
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
