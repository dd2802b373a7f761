cimport cython
from libc.math cimport fabs
from sigaut_core.base.signal cimport Signal
from sigaut_core.base.stored cimport Stored

cdef double COARSE_SHARE, IDLE_RATE, SAME_STEP, CREEP, FINEST

@cython.final
cdef class Resolution(Stored):
    cdef public long long seen
    cdef public double idle_share, least_move, size

    cdef void observe(self, Signal signal) noexcept
