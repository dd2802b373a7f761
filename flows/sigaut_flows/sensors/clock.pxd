cimport cython
from libc.math cimport ceil
from libc.stdint cimport int64_t
from sigaut_connectors.timestamps cimport unfold
from sigaut_flows.sensors.interval cimport Interval
from sigaut_flows.sensors.timestamp_guard cimport TimestampGuard, between

cdef double PULL

@cython.final
@cython.no_gc
@cython.freelist(8)
cdef class Tick:
    cdef readonly object reading
    cdef readonly int64_t ts, skipped
    cdef readonly double interval
    cdef readonly bint new_rate

@cython.final
cdef class Clock:
    cdef double fixed, window, offset
    cdef int64_t last
    cdef bint started, rewound, crowded
    cdef Interval inferred
    cdef TimestampGuard guard
    cdef list waiting

    cdef double length(self) noexcept
    cdef double trusted_length(self) noexcept
    cdef double seconds(self) noexcept
    @cython.locals(ts=int64_t)
    cdef int push(self, object reading, list out) except -1
    cdef int obey(self, list verdicts, list out) except -1
    cdef int reorder(self, object reading, int64_t ts, list out) except -1
    cdef int release(self, double age, list out) except -1
    @cython.locals(tick=Tick, spacing=double)
    cdef object step(self, object reading, int64_t ts)
    @cython.locals(elapsed=double, steps=double)
    cdef int64_t steps_in(self, double spacing) noexcept
