cimport cython
from libc.math cimport fabs
from sigaut_core.bank.periods.correlogram cimport Correlogram
from sigaut_core.bank.periods.cycle cimport Cycle
from sigaut_core.bank.learning.width_hints cimport WidthHints
from sigaut_core.bank.periods.history cimport History
from sigaut_core.bank.learning.pending_forecasts cimport Outcome
from sigaut_core.bank.members.base cimport Member
from sigaut_core.bank.learning.sizes cimport CYCLE_OUTPUTS
from sigaut_core.native.numeric cimport fill, wrapped
from sigaut_core.base.signal cimport Signal

cdef class Phase(Member):
    cdef readonly tuple given, cycles
    cdef readonly Correlogram correlogram
    cdef History history

    @cython.locals(cycle=Cycle)
    cdef int observe(self, Signal signal) except -1
    @cython.locals(cycle=Cycle)
    cdef int follow(self, object periods, Signal signal) except -1
    cdef int replay(self, Cycle cycle, double period, Signal signal) except -1
    @cython.locals(cycle=Cycle)
    cdef int predict(self, Signal signal, float* moves) except -1
    @cython.locals(cycle=Cycle)
    cdef void adjust(self, WidthHints hints) noexcept
    @cython.locals(cycle=Cycle)
    cdef void learn(self, Outcome outcome) noexcept
