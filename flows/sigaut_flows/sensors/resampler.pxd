cimport cython
from libc.math cimport NAN, isfinite
from libc.stdint cimport int64_t
from sigaut_flows.sensors.aggregates cimport Aggregate, aggregate_for
from sigaut_flows.sensors.tick cimport Tick
from sigaut_flows.sensors.timestamp_guard cimport between

cdef int _NUMBER, _MISSING
cdef Py_ssize_t MOST_UNSORTED

@cython.final
cdef class Resampler:
    cdef readonly object windows, zone
    cdef readonly str how
    cdef readonly double length
    cdef readonly bint is_open, holds, is_written, is_revised
    cdef readonly list first
    cdef object every, hold_for, horizon_time, index, closed_index, standing
    cdef bint sorts, takes_last
    cdef int kind
    cdef Aggregate aggregate
    cdef int64_t start, end, count, earliest, newest, standing_since, standing_until
    cdef list times, values

    cdef int push(self, object reading, int64_t ts, list out) except -1
    cdef bint move_to(self, object reading, int64_t ts, list out) except -1
    cdef int gather(self, object reading, list out) except -1
    cdef int choose(self, list out) except -1
    cdef int use(self, object windows) except -1
    cdef int open(self, object index) except -1
    cdef int fill(self, object index, list out) except -1
    @cython.locals(tick=Tick)
    cdef int close(self, list out) except -1
    cdef object checked(self, object value)
    @cython.locals(place=Py_ssize_t)
    cdef int sort_in(self, int64_t ts, object value) except -1
    cdef int add_in_order(self, int64_t ts, object value) except -1
    @cython.locals(since=int64_t)
    cdef int add_standing(self, int64_t until) except -1
    cdef int flush(self, list out, bint keep_open) except -1
    @cython.locals(twin=Resampler)
    cpdef object preview(self)
    cdef int restart(self, list out, bint rewound) except -1
