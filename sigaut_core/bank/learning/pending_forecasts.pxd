cimport cython
from sigaut_core.bank.learning.scored_steps cimport ScoredSteps
from sigaut_core.bank.learning.workspace cimport Outcome
from sigaut_core.base.signal cimport Signal
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.arrays cimport Doubles, Floats, Longs
from sigaut_core.native.hashing cimport scramble, uniform
from sigaut_core.native.numeric cimport clip, fill, limit

cdef float UNKNOWN
cdef double LARGEST_MOVE, EAGERNESS, MOST_WORTH

@cython.final
cdef class PendingForecasts(Stored):
    cdef ScoredSteps scored
    cdef Py_ssize_t entries
    cdef public Py_ssize_t oldest, count
    cdef readonly Longs instants
    cdef readonly Doubles origins
    cdef readonly Floats moves

    cdef Py_ssize_t open_entry(self, Signal signal) noexcept
    cdef void record(self, Signal signal) noexcept
    cdef bint close_entry(self, Signal signal, Outcome outcome) noexcept
