cimport cython
from sigaut_core.bank.layout cimport Layout
from sigaut_core.bank.learning.workspace cimport Workspace
from sigaut_core.base.signal cimport Signal
from sigaut_core.base.stored cimport Stored

cdef class Member(Stored):
    cdef readonly str name
    cdef readonly int steps, outputs
    cdef readonly bint has_states, is_new
    cdef int restarted

    cdef int observe(self, Signal signal) except -1
    cdef int predict(self, Signal signal, float* moves, Workspace work) except -1
    cdef void revise(self, Signal signal, Workspace work) noexcept
    cdef void save_features(self, Py_ssize_t entry) noexcept
    cdef void learn(self, Workspace work) noexcept
