cimport cython
from libc.math cimport rint
from libc.string cimport memmove
from sigaut_core.native.arrays cimport Shorts
from sigaut_core.bank.periods.gap_filler cimport GapFiller
from sigaut_core.native.numeric cimport limit, wrapped
from sigaut_core.base.signal cimport Signal
from sigaut_core.base.stored cimport Stored

cdef double TICKS, LARGEST_MOVE, UNIT_RATE

@cython.final
cdef class History(Stored):
    cdef readonly int length, margin
    cdef public long long instant, count
    cdef public double value, tick, carry
    cdef readonly Shorts store
    cdef readonly GapFiller gap_filler

    cdef short* levels(self) noexcept
    @cython.locals(move=int)
    cdef void trace(self, Py_ssize_t back, float unit, float* path, Py_ssize_t steps) noexcept
    @cython.locals(back=Py_ssize_t)
    cdef void observe(self, Signal signal) noexcept
    @cython.locals(newest=short)
    cdef void push(self, double move) noexcept

