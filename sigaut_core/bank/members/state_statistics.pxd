cimport cython
from sigaut_core.bank.learning.workspace cimport WidthHints, Workspace
from sigaut_core.bank.members.base cimport Member
from sigaut_core.base.signal cimport Signal
from sigaut_core.classifiers.signal_classifier cimport Classifier
from sigaut_core.native.arrays cimport Bytes, Floats, Longs
from sigaut_core.native.numeric cimport add_scaled

cdef double WIDTH_RATE, OFFSET_RATE, WIDTH_LEAK

@cython.no_gc
cdef class StateStatistics(Member):
    cdef readonly Classifier classifier
    cdef Py_ssize_t levels
    cdef public Py_ssize_t state
    cdef readonly Longs visits
    cdef readonly Floats near_widths, far_widths, offsets
    cdef readonly Bytes saved_states

    cdef int observe(self, Signal signal) except -1
    cdef int predict(self, Signal signal, float* moves, WidthHints hints) except -1
    cdef void save_features(self, Py_ssize_t entry) noexcept
    cdef void learn(self, Workspace work) noexcept
