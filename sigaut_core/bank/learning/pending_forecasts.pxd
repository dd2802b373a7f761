cimport cython
from sigaut_core.native.arrays cimport Doubles, Floats, Longs
from sigaut_core.native.hashing cimport scramble, uniform
from sigaut_core.native.numeric cimport fill, limit
from sigaut_core.base.signal cimport Signal
from sigaut_core.base.stored cimport Stored

@cython.final
cdef class Outcome:
    cdef Py_ssize_t entry
    cdef long long instant
    cdef double scale, weight, worth, near_error, far_error
    cdef Floats moves, known, weights, width_errors, misses

@cython.final
cdef class PendingForecasts(Stored):
    cdef readonly Py_ssize_t horizon, entries
    cdef public Py_ssize_t oldest, count
    cdef readonly Longs instants
    cdef readonly Doubles values, scales
    cdef readonly Floats moves

    cdef Py_ssize_t open_entry(self, Signal signal) noexcept
    cdef void record(self, Signal signal) noexcept
    cdef bint close_entry(self, Signal signal, Outcome outcome) noexcept

cdef float UNKNOWN
cdef double EAGERNESS
