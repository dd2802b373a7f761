cimport cython
from sigaut_core.native.arrays cimport Floats
from sigaut_core.paper.automaton cimport Automaton
from sigaut_core.bank.members.base cimport Member
from sigaut_core.paper.emission cimport DiscreteEmission
from sigaut_core.paper.hmm cimport Hmm
from sigaut_core.paper.lookahead cimport Lookahead
from sigaut_core.native.numeric cimport limit
from sigaut_core.base.signal cimport Signal
from sigaut_core.paper.statistic cimport Count
from sigaut_core.paper.statistic_matrix cimport StatisticMatrix

@cython.final
cdef class LookaheadMember(Member):
    cdef readonly Lookahead lookahead
    cdef readonly Floats means, paths
    cdef public double upcoming
    cdef Floats edges
    cdef dict labels

    @cython.locals(letter=Py_ssize_t)
    cdef Py_ssize_t letter_of(self, double move) noexcept
    @cython.locals(transitions=StatisticMatrix)
    cdef int refresh(self) except -1
