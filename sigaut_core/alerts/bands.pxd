cimport cython
from sigaut_core.bank.bank cimport Bank
from sigaut_core.bank.periods.cycle cimport Cycle
from sigaut_core.forecast cimport Forecast

cdef class Bands:
    cdef public double low, middle, high

    cpdef bint read(self, Py_ssize_t step) except -1
    cdef int gather(self, Py_ssize_t hop, Py_ssize_t count, double* lows, double* middles, double* highs) except -1
    cdef bint is_stale(self) noexcept
    cdef double withheld(self) noexcept
    cdef Cycle shortest_cycle(self)
    cpdef follow(self, Forecast forecast)

@cython.final
cdef class BankBands(Bands):
    cdef Bank bank
