cimport cython
from libc.math cimport NAN, fmod
from sigaut_core.bank.far.long_history cimport LongHistory
from sigaut_core.bank.far.profile cimport Marginal, Profile
from sigaut_core.bank.far.similarity cimport Weekdays
from sigaut_core.bank.far.sizes cimport QUANTILES, RECENT, SHORT_TURNS, STEADY, WEEK
from sigaut_core.bank.far.workspace cimport FarWorkspace
from sigaut_core.bank.layout cimport Layout
from sigaut_core.bank.members.phase cimport Phase
from sigaut_core.bank.periods.cycle cimport Cycle
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.numeric cimport add_scaled, copy

cdef double LEAST_TURNS, SHORTEST_TURN, SAME_PERIOD

@cython.final
cdef class Seasons(Stored):
    cdef Layout layout
    cdef LongHistory history
    cdef Phase phase
    cdef readonly Weekdays weekdays
    cdef readonly Profile short_profile, long_profile
    cdef readonly Marginal recent, lasting

    cdef double turn(self) noexcept
    cdef Py_ssize_t pass_gap(self, long long missed) except -1
    cdef void refresh_marginals(self) noexcept
    cdef void advance(self, Py_ssize_t steps) noexcept
    cdef int search(self) except -1
    cdef int rebuild(self) except -1
    cdef void unroll(self, FarWorkspace work) noexcept
    @cython.locals(cycle=Cycle)
    cdef bint unroll_cycle(self, FarWorkspace work) noexcept
