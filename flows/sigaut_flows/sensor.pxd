cimport cython
from cpython.bytes cimport PyBytes_AS_STRING
from libc.math cimport isinf, isnan
from libc.stdint cimport int64_t
from sigaut_connectors.records cimport RecordEncoder, Subject
from sigaut_flows.clock cimport Clock, Tick

cdef int UNKNOWN, NUMBER, CLASS, UNUSABLE

@cython.final
cdef class Tally:
    cdef public int64_t forecasts, abstentions, corrections, gaps, interval_changes, scored, covered

cdef int kind_of(object value) except? -9

@cython.final
cdef class Sensor:
    cdef readonly str name
    cdef readonly object settings, forecaster
    cdef readonly Tally tally
    cdef Clock clock
    cdef RecordEncoder encoder
    cdef Subject about
    cdef bint corrects_all, corrects
    cdef int kind, other_kind
    cdef int64_t of_kind, of_other_kind
    cdef double low, high

    @cython.locals(placed=list, kind=int)
    cpdef tuple feed(self, object readings)
    cdef tuple settle(self, list placed)
    cdef int advance(self, Tick tick, list records) except -1
    @cython.locals(packed=bytes, numbers="const double*", x=double)
    cdef int count(self, Tick tick, object value, object forecast) except -1
