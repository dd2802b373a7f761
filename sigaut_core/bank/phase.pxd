cimport cython
from libc.math cimport fabs
from sigaut_core.bank.correlogram cimport Correlogram
from sigaut_core.bank.history cimport History
from sigaut_core.bank.cycle cimport Cycle
from sigaut_core.bank.journal cimport Lesson
from sigaut_core.bank.member cimport Member
from sigaut_core.bank.periods cimport LOYALTY, PeriodSearch
from sigaut_core.numeric cimport fill, wrapped
from sigaut_core.signal cimport Signal

cdef double DROP
cdef long long MASK
cdef class Phase(Member):
    cdef readonly tuple given, cycles
    cdef readonly Correlogram correlogram
    cdef History history

    @cython.locals(cycle=Cycle)
    cdef int observe(self, Signal signal) except -1
    @cython.locals(cycle=Cycle, search=PeriodSearch, period=double, worth=double)
    cdef int choose(self, Signal signal) except -1
    cdef int restart(self, Cycle cycle, double period, Signal signal) except -1
    @cython.locals(cycle=Cycle)
    cdef int predict(self, Signal signal, float* moves) except -1
    @cython.locals(cycle=Cycle)
    cdef void adjust(self, float* log_widths, float* offsets) noexcept
    @cython.locals(cycle=Cycle)
    cdef void learn(self, Lesson lesson) noexcept
