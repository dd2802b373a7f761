cimport cython
from libc.math cimport sqrt
from libc.string cimport memmove
from sigaut_core.native.arrays cimport Doubles, Floats, Ints
from sigaut_core.bank.periods.gap_filler cimport GapFiller
from sigaut_core.bank.learning.workspace cimport WidthHints, Workspace
from sigaut_core.bank.members.base cimport Member
from sigaut_core.bank.sizes cimport MOST_LAGS
from sigaut_core.native.numeric cimport add_scaled, clip, decay, fill, limit
from sigaut_core.base.signal cimport Signal

cdef double MEMORY, RIDGE, RIDGE_PER_LAG, LEVERAGE
cdef int LATEST_OUTCOME, SOLVE_EVERY

@cython.no_gc
cdef class Autoregression(Member):
    cdef Py_ssize_t width
    cdef Ints lags
    cdef GapFiller gap_filler
    cdef public long long instant, outcomes
    cdef public double usual_energy
    cdef readonly Doubles values
    cdef readonly Floats gram, moments, weights

    cdef int observe(self, Signal signal) except -1
    cdef double gather(self, Py_ssize_t back, double scale, float* inputs) noexcept
    cdef int predict(self, Signal signal, float* moves, WidthHints hints) except -1
    cdef void learn(self, Workspace work) noexcept
    @cython.locals(factor=Doubles, solution=Doubles)
    cdef int solve(self) except -1
    @cython.locals(factor=Doubles)
    cdef Doubles factorise(self)
