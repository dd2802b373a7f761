cimport cython
from libc.math cimport fabs
from sigaut_core.densities.tables cimport Tables
from sigaut_core.native.arrays cimport Doubles, Ints, Longs
from sigaut_core.paper.propagation cimport Propagation

cdef double TOLERANCE, FAR

@cython.final
cdef class Mixture:
    cdef Tables tables
    cdef Py_ssize_t component, count, active_count, width, table_stride
    cdef double* first_table
    cdef Ints rows, active, moved
    cdef Longs places
    cdef Doubles weights, starts, ends, bases, slopes
    cdef double lowest, highest, piece_start, piece_end, level, slope
    cdef bint is_ordered

    cdef int gather(self, Propagation forecast) except -1
    cdef int measure(self) except -1
    cdef inline double* knots(self, Py_ssize_t part) noexcept
    @cython.locals(low=Py_ssize_t, high=Py_ssize_t, middle=Py_ssize_t)
    cdef double cdf(self, Py_ssize_t step, double x, bint inclusive) noexcept
    cdef void quantiles(self, double level, double* found, Py_ssize_t stride) noexcept
    @cython.locals(count=Py_ssize_t)
    cdef double quantile(self, Py_ssize_t step, double level, double guess) noexcept
    @cython.locals(part=Py_ssize_t, low=Py_ssize_t)
    cdef double quantile_in_order(self, double* weights, double level) noexcept
    cdef double first_guess(self, double level) noexcept
    cdef void evaluate(self, double* weights, double x) noexcept
    @cython.locals(count=Py_ssize_t, span=Py_ssize_t, half=Py_ssize_t, passed=Py_ssize_t, below=Py_ssize_t, above=Py_ssize_t, part=int)
    cdef void seek(self, double x) noexcept
