cimport cython
from libc.math cimport ceil
from libc.stdint cimport int64_t
from sigaut_connectors.timestamps cimport unfold
from sigaut_flows.sensors.bursts cimport Bursts
from sigaut_flows.sensors.interval cimport Interval
from sigaut_flows.sensors.resampler cimport Resampler
from sigaut_flows.sensors.tick cimport Tick
from sigaut_flows.sensors.timestamp_guard cimport TimestampGuard, between

cdef double PULL, ABOUT_A_DAY

@cython.final
cdef class Clock:
    cdef double fixed, window, offset
    cdef int64_t last
    cdef bint started, rewound, crowded
    cdef int month_run
    cdef readonly object zone
    cdef readonly Resampler resampler
    cdef Interval inferred
    cdef Bursts bursts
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
    cdef int accept(self, object reading, int64_t ts, list out) except -1
    @cython.locals(tick=Tick, spacing=double)
    cdef object step(self, object reading, int64_t ts)
    cdef double follow_rate(self, double spacing, Tick tick) except -1
    cdef int follow_calendar(self, Tick tick) except -1
    @cython.locals(elapsed=double, steps=double)
    cdef int64_t steps_in(self, double spacing) noexcept
