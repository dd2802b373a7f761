from sigaut_core.bank.journal cimport Lesson
from sigaut_core.bank.hints cimport Hints
from sigaut_core.signal cimport Signal
from sigaut_core.stored cimport Stored

cdef class Member(Stored):
    cdef readonly str name
    cdef readonly Py_ssize_t horizon, outputs
    cdef readonly bint is_automaton
    cdef public bint is_new
    cdef long long restarted
    cdef public double estimated
    cdef public tuple replaced

    cdef int observe(self, Signal signal) except -1
    cdef int predict(self, Signal signal, float* moves) except -1
    cdef void adjust(self, Hints hints) noexcept
    cdef void note(self, Py_ssize_t page) noexcept
    cdef void learn(self, Lesson lesson) noexcept
