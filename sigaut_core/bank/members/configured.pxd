cimport cython
from sigaut_core.bank.learning.workspace cimport Workspace
from sigaut_core.bank.members.base cimport Member
from sigaut_core.native.numeric cimport limit
from sigaut_core.base.signal cimport Signal

@cython.final
cdef class ConfiguredMember(Member):
    cdef readonly object automaton
    cdef list expected
    cdef bint emits_moves
