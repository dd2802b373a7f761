cimport cython
from sigaut_core.paper.states cimport StateTable
from sigaut_core.paper.statistic cimport Statistic
from sigaut_core.base.stored cimport Stored
from sigaut_core.paper.statistic_matrix cimport StatisticMatrix

@cython.final
cdef class Automaton(Stored):
    cdef readonly StateTable states
    cdef readonly StatisticMatrix transitions
    cdef public Py_ssize_t current
    cdef public long long instant

    cdef Py_ssize_t enter(self, long long state, long long instant, object reading) except -1
