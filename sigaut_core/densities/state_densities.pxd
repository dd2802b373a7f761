cimport cython
from libc.math cimport fabs, pow, sqrt
from sigaut_core.densities.points cimport Points, doubles_in
from sigaut_core.densities.tables cimport Tables, pick, sort
from sigaut_core.native.arrays cimport Doubles, Longs

cdef int NODES_PER_WIDTH, TAIL_KNOTS
cdef double[5] TAIL_SHARES

@cython.final
cdef class KernelLookup:
    cdef double reach
    cdef long long half
    cdef Doubles levels
    cdef bint is_normal
    cdef object sampling_table

@cython.final
cdef class StateDensities(Tables):
    cdef readonly object estimator
    cdef readonly Points usual_moves
    cdef KernelLookup lookup
    cdef Doubles given_widths, pairs, quadruples
    cdef Longs nodes

    cpdef object sample(self, Py_ssize_t row, object random)
    cdef int tabulate_exactly(self, Py_ssize_t row) except -1
    @cython.locals(count=Py_ssize_t)
    cdef double kernel_width(self, Py_ssize_t row, Py_ssize_t component) except -1
    cdef int place_knots(self, double* knots, Py_ssize_t count, double width) except -1
    @cython.locals(first=Py_ssize_t, end=Py_ssize_t, node="long long")
    cdef int sum_kernels(self, double* knots, Py_ssize_t count, double width) except -1

@cython.locals(low=Py_ssize_t, high=Py_ssize_t, takes_low=bint)
cdef void spread(double* ordered, Py_ssize_t count, double shift, double* merged) noexcept
