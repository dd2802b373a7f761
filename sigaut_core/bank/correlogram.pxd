cimport cython
from libc.math cimport rint
from libc.string cimport memmove
from sigaut_core.arrays cimport Doubles, Floats, Shorts
from sigaut_core.numeric cimport limit
from sigaut_core.signal cimport Signal
from sigaut_core.stored cimport Stored

cdef enum:
    BLOCK = 64

cdef double ACF_MEMORY, ACF_CLIP

@cython.final
cdef class Correlogram(Stored):
    cdef readonly Py_ssize_t lags
    cdef public long long instant, blocks
    cdef public Py_ssize_t filled
    cdef public double value, unit, mean_move, carry
    cdef readonly Shorts moves
    cdef readonly Floats sums

    cdef bint observe(self, Signal signal) noexcept
    cdef void push(self, double move) noexcept
    @cython.locals(total=int)
    cdef void absorb(self) noexcept
    cdef Py_ssize_t reach(self) noexcept
    cdef double pairs(self, Py_ssize_t lag) noexcept
    @cython.locals(variances=Doubles)
    cdef Doubles variogram(self)
