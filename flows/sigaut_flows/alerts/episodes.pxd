cimport cython
from libc.stdint cimport int64_t
from sigaut_connectors.records.encoder cimport Subject
from sigaut_core.forecast cimport Forecast

cdef int64_t CALM_READINGS, CALM_LIMIT_READINGS, LIMIT_WARM_UP

@cython.final
cdef class Episodes:
    cdef str name
    cdef object settings, onset
    cdef dict opened
    cdef double opening_score, closing_score
    cdef bint has_limits
    cdef int64_t seq, ts, forecasts, calm, calm_limit

    cdef void note(self, Subject about) noexcept
    cpdef int follow(self, Subject about, object value, Forecast forecast, object forecaster, list alerts) except -1
    cdef int follow_anomaly(self, double score, object forecaster, list alerts) except -1
    cdef int follow_limits(self, Subject about, object value, Forecast forecast, list alerts) except -1

cdef object _time_of(Subject about, Py_ssize_t step)
