cimport cython
from libc.math cimport NAN, fabs
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.arrays cimport Floats
from sigaut_core.native.numeric cimport limit

cdef double LARGEST_LEVEL, LARGEST_MOVE, COUNTER_SHARE, STILL_COUNTER_SHARE
cdef Py_ssize_t LEAST_ROOM

@cython.final
cdef class LongHistory(Stored):
    cdef readonly Py_ssize_t length, newest
    cdef public long long count, moves
    cdef public double origin, unit, value, drift, travel
    cdef public bint climbs
    cdef readonly Floats levels

    cpdef Py_ssize_t held(self) noexcept
    cdef Py_ssize_t place(self, Py_ssize_t back) noexcept
    cdef float at(self, Py_ssize_t back) noexcept
    cdef double level_of(self, double value) noexcept
    cdef double climb(self) noexcept
    cdef int push(self, float level) except -1
    cdef bint add(self, double value, long long elapsed, double memory, long long proof) except -1
    cdef void take_back(self, Py_ssize_t count) noexcept
