cimport cython
from sigaut_core.native.hashing cimport uniform
from sigaut_core.paper.statistic cimport Statistic
from sigaut_core.base.stored cimport Stored
from sigaut_core.paper.statistic_matrix cimport StatisticMatrix

cdef class Emission(Stored):
    cdef public object sampled

    cpdef int record(self, Py_ssize_t slot, long long instant, object reading, Py_ssize_t event) except -1
    cpdef int propose(self, Py_ssize_t slot, long long instant, object reading, Py_ssize_t event) except -1
    cpdef int withdraw(self) except -1
    cpdef int forget(self, Py_ssize_t slot) except -1
    cpdef Py_ssize_t sample(self, Py_ssize_t slot, long long now, long long draw) except -2

@cython.final
cdef class DiscreteEmission(Emission):
    cdef readonly StatisticMatrix events
