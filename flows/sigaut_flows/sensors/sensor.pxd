cimport cython
from cpython.bytes cimport PyBytes_AS_STRING
from libc.math cimport isfinite
from libc.stdint cimport int64_t
from sigaut_connectors.records.encoder cimport RecordEncoder, Subject
from sigaut_flows.sensors.clock cimport Clock, Tick

cdef int _NUMBER

@cython.final
cdef class Counters:
    cdef public int64_t forecasts, abstentions, corrections, gaps, interval_changes, scored, covered

@cython.final
cdef class Sensor:
    cdef readonly str name
    cdef readonly object settings, forecaster
    cdef public object observer
    cdef public Counters counters
    cdef Clock clock
    cdef RecordEncoder encoder
    cdef Subject about
    cdef bint corrects_all, corrects
    cdef int kind, wrong_kind_seen
    cdef int64_t of_kind, wrong_kind_run
    cdef double low, high

    @cython.locals(placed=list)
    cpdef tuple feed(self, object readings)
    cdef tuple settle(self, list placed)
    cdef int advance(self, Tick tick, list records) except -1
    @cython.locals(packed=bytes, numbers="const double*", x=double)
    cdef int count(self, Tick tick, object value, object forecast) except -1
