cimport cython
from libc.math cimport fabs, rint, sqrt
from sigaut_core.arrays cimport Doubles
from sigaut_core.bank.correlogram cimport Correlogram
from sigaut_core.numeric cimport limit

cdef double SHARPEN
cdef double SHORT_HEIGHT, MIN_HEIGHT, OWN, SIGNIFICANCE, NOVELTY, SNAP, SPAN, RANK_SPAN, LOYALTY
cdef int[19] CALENDAR

@cython.final
cdef class PeriodSearch:
    cdef Correlogram correlogram
    cdef Doubles variances, found
    cdef Py_ssize_t count

    cdef Py_ssize_t span(self, double lag) noexcept
    cdef double correlation(self, Py_ssize_t lag, Py_ssize_t span) noexcept
    cdef double peak(self, double lag, Py_ssize_t span) noexcept
    cdef double noise(self, Py_ssize_t lag, Py_ssize_t span) noexcept
    cdef void scan(self) noexcept
    cdef bint is_summit(self, Py_ssize_t lag, Py_ssize_t span) noexcept
    cdef bint adds_to_shorter(self, Py_ssize_t lag, Py_ssize_t span) noexcept
    cdef double refine(self, Py_ssize_t lag, Py_ssize_t span) noexcept
    cdef double worth(self, double period) noexcept
