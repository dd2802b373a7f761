cimport cython
from cpython.bytes cimport PyBytes_AS_STRING
from libc.math cimport isfinite
from libc.stdint cimport int64_t
from sigaut_connectors.records.encoder cimport RecordEncoder, Subject
from sigaut_core.base.physical_range cimport within_range
from sigaut_core.forecast cimport Forecast
from sigaut_flows.alerts.episodes cimport Episodes
from sigaut_flows.sensors.clock cimport Clock
from sigaut_flows.sensors.kind_guard cimport KindGuard
from sigaut_flows.sensors.local_time cimport LocalTime
from sigaut_flows.sensors.tick cimport Tick

@cython.final
cdef class Counters:
    cdef public int64_t forecasts, abstentions, corrections, gaps, interval_changes, scored, covered

@cython.final
cdef class Sensor:
    cdef readonly str name
    cdef readonly object settings, forecaster
    cdef public object observer
    cdef public Counters counters
    cdef readonly Clock clock
    cdef KindGuard kinds
    cdef LocalTime local_time
    cdef RecordEncoder encoder
    cdef Subject about
    cdef Episodes episodes
    cdef Forecast burst_forecast
    cdef bint corrects_all, corrects, has_range
    cdef double lowest, highest, low, high

    cdef int use(self, object forecaster) except -1
    @cython.locals(placed=list)
    cpdef tuple feed(self, object readings)
    cdef tuple settle(self, list placed)
    @cython.locals(forecast=Forecast)
    cdef int advance(self, Tick tick, list records, list others) except -1
    cdef int bound_chances(self, Tick tick, Forecast forecast) except -1
    cdef int describe_step(self, Tick tick) except -1
    cdef int write(self, Tick tick, Forecast forecast, list records) except -1
    @cython.locals(packed=bytes, numbers="const double*", x=double)
    cdef int count(self, Tick tick, Forecast forecast) except -1
