cimport cython
from libc.math cimport pow
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.arrays cimport Doubles

cdef class Statistic(Stored):
    cdef readonly Py_ssize_t width
    cdef public bint is_own_weight

    cdef int add(self, double* summary, long long instant, object reading) except -1
    cdef int weigh(self, double* summaries, Py_ssize_t count, long long now, double* weights) except -1

cdef class Count(Statistic):
    pass

@cython.final
cdef class Discounted(Statistic):
    cdef double discount
    cdef Doubles powers

    cdef double power(self, double age) noexcept

cdef class Mean(Statistic):
    cdef Py_ssize_t component

cdef class InRegion(Statistic):
    cdef object region

cdef class Latest(InRegion):
    pass

cdef class Interpreted(Statistic):
    pass
