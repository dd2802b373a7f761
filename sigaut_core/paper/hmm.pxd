cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.string cimport memcpy, memset
from sigaut_core.native.arrays cimport Doubles, Ints
from sigaut_core.paper.automaton cimport Automaton
from sigaut_core.paper.emission cimport DiscreteEmission, Emission
from sigaut_core.native.hashing cimport scramble, uniform
from sigaut_core.base.stored cimport Stored
from sigaut_core.paper.statistic_matrix cimport StatisticMatrix

@cython.final
cdef class Stochastic:
    cdef StatisticMatrix statistic_matrix
    cdef long long now
    cdef Py_ssize_t size
    cdef Ints starts, ends, rows, columns
    cdef Doubles shares

    cdef int fetch(self, Py_ssize_t row) except -1
    cdef int multiply(self, double* vector, double* product) except -1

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
    @cython.locals(matrix=Stochastic, occupancy=Doubles, vector=Doubles)
    cpdef tuple propagate(self, Py_ssize_t steps, Py_ssize_t skipped)
    @cython.locals(matrix=Stochastic, emission=DiscreteEmission, vectors=Doubles, products=Doubles, classes=Py_ssize_t)
    cpdef bytes emit(self, bytes occupancy, Py_ssize_t steps)
