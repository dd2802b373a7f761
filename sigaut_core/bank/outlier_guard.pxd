cimport cython
from libc.math cimport fabs
from sigaut_core.native.numeric cimport limit
from sigaut_core.base.signal cimport Signal
from sigaut_core.base.stored cimport Stored

cdef double RANGE_RATE, ABSURD_RANGES, ABSURD_MOVES, NO_MARKER
cdef double USUAL_MARKER_MOVES, ALARM_DECAY, MOST_ALARM, QUIET_SHARE
cdef double[11] USUAL_MARKERS
cdef long long BRIEF, LONGEST_QUIET

@cython.final
cdef class OutlierGuard(Stored):
    cdef public double reading, top, bottom, outer, inner, former_outer, former_inner, marker, alarm, loud
    cdef public long long stay, quiet

    cdef bint is_marker(self, double reading, Signal signal) noexcept
    cdef bint looks_like_marker(self, double reading) noexcept
    cdef bint is_missing(self, double reading, Signal signal, long long missed) noexcept
    cdef void hide_fall(self, double drop) noexcept
    cdef double admit(self, double reading, Signal signal) noexcept
    cdef void align(self, double reading, Signal signal, double largest) noexcept
    cdef bint unit_has_changed(self, Signal signal) noexcept
