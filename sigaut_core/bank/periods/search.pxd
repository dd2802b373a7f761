cimport cython
from libc.math cimport fabs, rint, sqrt
from sigaut_core.native.arrays cimport Doubles
from sigaut_core.bank.periods.correlogram cimport Correlogram
from sigaut_core.native.numeric cimport clip, limit

cdef double DAY_SIGNIFICANCE, SIGNIFICANCE, IMPROVEMENT, LEAST_HEIGHT, LEAST_SHORT_HEIGHT, LAG_PER_SPAN, LONGEST_SPAN
cdef int MOST_FOUND, SHORT_LAG

@cython.final
cdef class PeriodSearch:
    cdef Correlogram correlogram
    cdef Doubles variances
    cdef readonly list found
    cdef double period_error, day

    cdef Py_ssize_t span(self, double lag) noexcept
    cdef double correlation(self, Py_ssize_t lag, Py_ssize_t span) noexcept
    cdef double interpolated(self, double lag, Py_ssize_t span) noexcept
    cdef double noise(self, Py_ssize_t lag, Py_ssize_t span) noexcept
    @cython.locals(next_day=Py_ssize_t, day_lag=double, days=tuple, significant=bint)
    cdef int scan(self) except -1
    cdef int add(self, double period) except -1
    cdef bint is_likely_day(self, Py_ssize_t lag, Py_ssize_t span) noexcept
    cdef bint is_summit(self, Py_ssize_t lag, Py_ssize_t span) noexcept
    @cython.locals(shorter=double)
    cdef bint beats_shorter(self, Py_ssize_t lag, Py_ssize_t span) except -1
    @cython.locals(usual=double)
    cdef double refine(self, Py_ssize_t lag, Py_ssize_t span) except -1
    cdef double vertex(self, double lag, Py_ssize_t span) noexcept
    cpdef double worth(self, double period) noexcept
