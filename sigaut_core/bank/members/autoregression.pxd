cimport cython
from libc.math cimport sqrt
from libc.string cimport memmove
from sigaut_core.native.arrays cimport Doubles, Floats, Ints
from sigaut_core.bank.periods.gap_filler cimport GapFiller
from sigaut_core.bank.learning.pending_forecasts cimport Outcome
from sigaut_core.bank.members.base cimport Member
from sigaut_core.native.numeric cimport add_scaled, clip, decay, fill, limit
from sigaut_core.base.signal cimport Signal

cdef double MEMORY, RIDGE, LEVERAGE

cdef class Autoregression(Member):
    cdef Py_ssize_t width
    cdef Ints lags
    cdef GapFiller gap_filler
    cdef public long long instant, outcomes
    cdef public double usual_energy
    cdef readonly Doubles values
    cdef readonly Floats gram, moments, weights
    cdef Floats inputs

    cdef int observe(self, Signal signal) except -1
    cdef double gather(self, Py_ssize_t back, double scale) noexcept
    cdef int predict(self, Signal signal, float* moves) except -1
    cdef void learn(self, Outcome outcome) noexcept
    @cython.locals(factor=Doubles, solution=Doubles)
    cdef int solve(self) except -1
    @cython.locals(factor=Doubles)
    cdef Doubles factorise(self)
