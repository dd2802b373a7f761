cimport cython
from libc.math cimport rint
from sigaut_core.native.arrays cimport Doubles, Shorts
from sigaut_core.bank.periods.history cimport History
from sigaut_core.bank.sizes cimport BLOCK
from sigaut_core.native.numeric cimport limit, short_abs, wrapped
from sigaut_core.base.stored cimport Stored

cdef double MEMORY
cdef int FULL_SCALE

@cython.final
cdef class Correlogram(Stored):
    cdef public long long absorbed, blocks
    cdef public double unit
    cdef readonly Shorts sums

    @cython.locals(scratch=Shorts, climb=int, travel=int)
    cdef int absorb(self, History history) except -1
    @cython.locals(total=int)
    cdef int product(self, short* moves, Py_ssize_t lag) noexcept
    cdef Py_ssize_t reach(self) noexcept
    cdef double pairs(self, Py_ssize_t lag) noexcept
    @cython.locals(variances=Doubles)
    cdef Doubles variogram(self)
