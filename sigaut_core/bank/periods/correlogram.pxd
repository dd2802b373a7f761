cimport cython
from libc.math cimport rint
from sigaut_core.native.arrays cimport Doubles, Ints, Shorts
from sigaut_core.bank.periods.history cimport History
from sigaut_core.bank.sizes cimport BLOCK
from sigaut_core.native.numeric cimport limit_float, short_abs, wrapped
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.vectorised cimport vectorised

cdef double MEMORY, CLIMBING
cdef int FULL_SCALE

cdef double faded(double count) noexcept

@cython.final
cdef class Correlogram(Stored):
    cdef public long long absorbed, blocks
    cdef public double unit
    cdef readonly Shorts sums

    @cython.locals(scratch=Shorts, products=Ints, climb=int, travel=int)
    cdef int absorb(self, History history) except -1
    @cython.locals(total=int)
    cdef vectorised multiply(self, short* moves, int* products, Py_ssize_t lags) noexcept
    @cython.locals(kept=float, per_unit=float, half=float)
    cdef vectorised accumulate(self, int* products, Py_ssize_t lags) noexcept
    cdef Py_ssize_t reach(self) noexcept
    cdef double pairs(self, Py_ssize_t lag) noexcept
    @cython.locals(variances=Doubles)
    cdef Doubles variogram(self)
    @cython.locals(lag=int)
    cdef vectorised fill_covariances(self, double* covariances, int lags) noexcept
