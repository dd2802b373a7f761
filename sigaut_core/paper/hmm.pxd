cimport cython
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.hashing cimport scramble, uniform
from sigaut_core.paper.automaton cimport Automaton
from sigaut_core.paper.emission cimport Emission

@cython.final
cdef class Hmm(Stored):
    cdef readonly Automaton automaton
    cdef readonly Emission emission
    cdef readonly Py_ssize_t current
    cdef readonly long long now

    cpdef int learn(self, long long state, long long instant, object reading, Py_ssize_t event) except -1
    cdef bint suppose(self, long long state, object reading, Py_ssize_t event) except -1
    cpdef int withdraw(self) except -1
    cdef Py_ssize_t sample(self, Py_ssize_t steps, long long draw) except -2
