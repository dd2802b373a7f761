cimport cython
from libc.math cimport fabs, rint
from sigaut_core.base.stored cimport Stored

cpdef double thousandths(double x) noexcept

@cython.final
cdef class Scorecard(Stored):
    cdef public long long scored
    cdef public double error, naive_error, inside

    cpdef void score(self, double error, double naive_error, bint inside) noexcept
    cpdef object skill(self)
    cpdef object coverage(self)
