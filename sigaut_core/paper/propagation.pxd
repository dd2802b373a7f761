cimport cython
from libc.string cimport memcpy, memset
from sigaut_core.native.arrays cimport Doubles
from sigaut_core.paper.emission cimport DiscreteEmission, Emission
from sigaut_core.paper.statistic_matrix cimport StatisticMatrix
from sigaut_core.paper.stochastic_matrix cimport StochasticMatrix

@cython.final
cdef class Propagation:
    cdef Py_ssize_t states, steps, columns
    cdef StochasticMatrix transitions
    cdef Doubles initial, occupancy, weights

    cpdef int start(self, Py_ssize_t slot, double probability) except -1
    cpdef bint run(self, Emission emission, Py_ssize_t steps, Py_ssize_t skipped) except -1
    cdef int emit(self, StatisticMatrix events) except -1
    @cython.locals(total=double)
    cdef bint normalise(self) noexcept
