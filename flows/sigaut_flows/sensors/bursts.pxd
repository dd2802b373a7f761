cimport cython
from libc.math cimport fabs
from sigaut_core.base.stored cimport Stored

cdef double SHARE
cdef int LARGEST, FEWEST, MOST_SINGLES, LONGEST_SPELL

@cython.final
cdef class Bursts(Stored):
    cdef public bint found
    cdef public int size, run
    cdef public double elapsed, period

    cdef bint notice(self, double spacing) noexcept
    cdef bint is_repeat(self, double spacing, double interval) noexcept
    cdef double since_first(self, double spacing) noexcept
    cdef void forget(self) noexcept
