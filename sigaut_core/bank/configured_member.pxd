cimport cython
from sigaut_core.bank.member cimport Member
from sigaut_core.numeric cimport limit
from sigaut_core.signal cimport Signal

@cython.final
cdef class ConfiguredMember(Member):
    cdef readonly object automaton
    cdef list expected
    cdef bint emits_moves
