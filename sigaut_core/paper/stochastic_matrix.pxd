cimport cython
from sigaut_core.native.arrays cimport Bytes, Doubles, Ints
from sigaut_core.paper.statistic_matrix cimport StatisticMatrix

@cython.final
cdef class StochasticMatrix:
    cdef StatisticMatrix statistics
    cdef long long now
    cdef Py_ssize_t size, requested, fetched
    cdef Bytes is_requested
    cdef Ints queue, rows, columns
    cdef Doubles shares

    cdef void request(self, Py_ssize_t row) noexcept
    cdef int fetch(self) except -1
    cdef int follow(self) except -1
    cdef void multiply(self, double* vector, double* product) noexcept
    cdef tuple packed(self)
