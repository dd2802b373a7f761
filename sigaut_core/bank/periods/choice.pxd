cimport cython
from sigaut_core.bank.periods.correlogram cimport Correlogram
from sigaut_core.bank.periods.search cimport PeriodSearch

cdef double LOYALTY, NEAR, LEAST_WORTH

@cython.locals(search=PeriodSearch)
cpdef list choose_periods(Correlogram correlogram, list held, double day)
cpdef bint is_same_period(double new, double old) except -1
cdef list _best(PeriodSearch search, list held, tuple days)
cdef double _merit(PeriodSearch search, double period, list held) except? -9
cpdef bint is_near(double period, double other) noexcept
