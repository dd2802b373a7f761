cimport cython
from sigaut_core.arrays cimport Floats
from sigaut_core.automaton cimport Automaton
from sigaut_core.bank.member cimport Member
from sigaut_core.emission cimport DiscreteEmission
from sigaut_core.hmm cimport Hmm
from sigaut_core.lookahead cimport Lookahead
from sigaut_core.numeric cimport limit
from sigaut_core.signal cimport Signal
from sigaut_core.statistic cimport Count
from sigaut_core.tally cimport Tally

@cython.final
cdef class LookaheadMember(Member):
    cdef readonly Lookahead lookahead
    cdef readonly Floats means, paths
    cdef public double upcoming
    cdef Floats edges
    cdef dict labels

    @cython.locals(letter=Py_ssize_t)
    cdef Py_ssize_t letter_of(self, double move) noexcept
    @cython.locals(transitions=Tally)
    cdef int refresh(self) except -1
