cimport cython
from sigaut_core.arrays cimport Doubles, Floats, Shorts
from sigaut_core.bank.history cimport History
from sigaut_core.numeric cimport wrapped
from sigaut_core.stored cimport Stored

cdef enum:
    BLOCK = 64

cdef double ACF_MEMORY

@cython.final
cdef class Correlogram(Stored):
    cdef readonly Py_ssize_t lags
    cdef public long long absorbed, blocks
    cdef public double mean_move
    cdef readonly Floats sums

    @cython.locals(total=int, scratch=Shorts)
    cdef int absorb(self, History history) except -1
    cdef Py_ssize_t reach(self) noexcept
    cdef double pairs(self, Py_ssize_t lag) noexcept
    @cython.locals(variances=Doubles)
    cdef Doubles variogram(self)
