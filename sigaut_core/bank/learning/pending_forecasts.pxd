cimport cython
from sigaut_core.native.arrays cimport Doubles, Floats, Longs
from sigaut_core.native.hashing cimport scramble, uniform
from sigaut_core.native.numeric cimport fill, limit
from sigaut_core.base.signal cimport Signal
from sigaut_core.base.stored cimport Stored

@cython.final
cdef class Lesson:
    cdef Py_ssize_t page
    cdef long long instant
    cdef double scale, weight, worth, near_error, far_error
    cdef Floats moves, known, weights, width_errors, misses

@cython.final
cdef class Journal(Stored):
    cdef readonly Py_ssize_t horizon, pages
    cdef public Py_ssize_t oldest, count
    cdef readonly Longs instants
    cdef readonly Doubles values, scales
    cdef readonly Floats moves

    cdef Py_ssize_t open_page(self, Signal signal) noexcept
    cdef void record(self, Signal signal) noexcept
    cdef bint close_page(self, Signal signal, Lesson lesson) noexcept

cdef float UNKNOWN
cdef double EAGERNESS
