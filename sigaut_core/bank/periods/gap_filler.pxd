cimport cython
from sigaut_core.bank.periods.cycle cimport Cycle
from sigaut_core.base.signal cimport Signal

@cython.final
cdef class GapFiller:
    cdef Cycle cycle

    cdef double rise(self, Signal signal, double before, long long elapsed, Py_ssize_t back) noexcept
