from sigaut_core.bank.learning.pending_forecasts cimport Outcome
from sigaut_core.bank.learning.width_hints cimport WidthHints
from sigaut_core.base.signal cimport Signal
from sigaut_core.base.stored cimport Stored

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
    cdef void adjust(self, WidthHints hints) noexcept
    cdef void save_features(self, Py_ssize_t entry) noexcept
    cdef void learn(self, Outcome outcome) noexcept
