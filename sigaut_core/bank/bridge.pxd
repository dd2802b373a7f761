cimport cython
from sigaut_core.bank.cycle cimport Cycle
from sigaut_core.signal cimport Signal

@cython.final
cdef class Bridge:
    cdef Cycle cycle

    cdef double rise(self, Signal signal, double before, long long elapsed, Py_ssize_t back) noexcept
