cimport cython
from sigaut_core.bank.learning.scored_steps cimport ScoredSteps
from libc.math cimport fabs
from sigaut_core.bank.learning.workspace cimport Workspace
from sigaut_core.bank.members.base cimport Member
from sigaut_core.bank.periods.correlogram cimport Correlogram
from sigaut_core.bank.periods.cycle cimport Cycle
from sigaut_core.bank.periods.history cimport History
from sigaut_core.bank.sizes cimport CYCLE_OUTPUTS
from sigaut_core.base.signal cimport Signal
from sigaut_core.native.numeric cimport fill, wrapped

cdef int FIRST_MOVES, YOUNG_BLOCKS, OLD_BLOCKS, SEARCH_EVERY, OLD_SEARCH_EVERY

cdef class Phase(Member):
    cdef readonly tuple given, cycles
    cdef readonly Correlogram correlogram
    cdef public double day
    cdef History history
    cdef ScoredSteps scored

    @cython.locals(cycle=Cycle)
    cdef int observe(self, Signal signal) except -1
    cdef bint is_search_due(self) noexcept
    @cython.locals(cycle=Cycle)
    cdef int search(self, Signal signal) except -1
    @cython.locals(cycle=Cycle)
    cdef int follow(self, object periods, object tried, Signal signal) except -1
    cdef int replay(self, Cycle cycle, double period, Signal signal) except -1
    @cython.locals(cycle=Cycle)
    cpdef shift_clock(self, double steps)
    @cython.locals(cycle=Cycle)
    cdef int predict(self, Signal signal, float* moves, Workspace work) except -1
    @cython.locals(cycle=Cycle)
    cdef void learn(self, Workspace work) noexcept
    @cython.locals(cycle=Cycle, longest=Cycle)
    cpdef Cycle longest_cycle(self)
    @cython.locals(cycle=Cycle, shortest=Cycle)
    cdef Cycle shortest_cycle(self)
    @cython.locals(cycle=Cycle)
    cpdef check(self)
