cimport cython
from libc.math cimport fabs
from sigaut_core.native.numeric cimport limit
from sigaut_core.base.stored cimport Stored

cdef long long LAST_INSTANT

@cython.final
cdef class Signal(Stored):
    cdef public long long instant, moves
    cdef public double value, move, scale, scaled_move, recent_size, typical_size
    cdef public bint broken

    cpdef void advance(self, double value) noexcept
    cdef void rescale(self, double size) noexcept
    cpdef void skip(self, long long steps) noexcept
