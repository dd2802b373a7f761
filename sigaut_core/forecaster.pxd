cimport cython
from libc.math cimport isfinite
from sigaut_core.alerts.monitor cimport Monitor
from sigaut_core.forecast cimport Forecast
from sigaut_core.base.model cimport Model
from sigaut_core.base.prefetch cimport lines_of, prefetch

cdef int _NUMBER
cdef long long _FIND_LINES_EVERY, _RENEW_LINES_EVERY
cdef void* _latest

cdef class Forecaster:
    cdef readonly int horizon
    cdef readonly tuple quantiles
    cdef readonly object model, above, below
    cdef long long _seed, _readings
    cdef bint _has_model, _inherited
    cdef int _kind
    cdef readonly Model _engine
    cdef readonly Monitor _monitor
    cdef object _first_readings, __weakref__
    cdef readonly double _day
    cdef bytes _lines

    cpdef Forecast update(self, object value)
    cdef int _prefetch(self) except -1
    cdef Forecast _update_slowly(self, object value)
    cdef Model _build(self, int kind)
    cdef _change_kind(self, int kind)
    cdef _grow(self)
    cdef _come_of_age(self)
    cpdef skip(self, object steps)
    @cython.locals(new=Forecaster)
    cpdef Forecaster _relearn(self, object horizon, object quantiles, object model)
    cpdef _restore(self, object state)
