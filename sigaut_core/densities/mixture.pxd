cimport cython
from sigaut_core.native.arrays cimport Doubles

@cython.final
cdef class Mixture:
    cdef Py_ssize_t rows, width, steps
    cdef Doubles knots, levels, weights, merged

    @cython.locals(low=Py_ssize_t, high=Py_ssize_t, middle=Py_ssize_t)
    cpdef double cdf(self, Py_ssize_t step, double x, bint inclusive) except -1
    @cython.locals(low=Py_ssize_t, high=Py_ssize_t, middle=Py_ssize_t)
    cdef double quantile(self, Py_ssize_t step, double level) except? -1
