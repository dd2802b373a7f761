cimport cython
from libc.math cimport fabs
from sigaut_core.numeric cimport limit
from sigaut_core.signal cimport Signal
from sigaut_core.stored cimport Stored

cdef double RANGE_RATE, ABSURD_RANGES, ABSURD_MOVES

@cython.final
cdef class Guard(Stored):
    cdef public double reading, top, bottom, outer, inner, former_outer, former_inner, alarm, loud
    cdef public long long quiet

    cdef double admit(self, double reading, Signal signal) noexcept
    cdef bint unit_has_changed(self, Signal signal) noexcept
