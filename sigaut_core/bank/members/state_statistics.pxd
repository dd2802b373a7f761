cimport cython
from sigaut_core.bank.learning.workspace cimport Workspace
from sigaut_core.bank.members.base cimport Member
from sigaut_core.base.signal cimport Signal
from sigaut_core.classifiers.signal_classifier cimport Classifier
from sigaut_core.native.arrays cimport Bytes, Floats, Longs
from sigaut_core.native.numeric cimport add_scaled, limit

cdef double WIDTH_RATE, OFFSET_RATE, WIDTH_LEAK, SHIFT_RATE, SHIFT_LEAK, EARLY_SHIFT_RATE, EARLY_VISITS, LARGEST_ERROR

cdef class StateStatistics(Member):
    cdef readonly Classifier classifier
    cdef int levels, scored
    cdef public int state
    cdef readonly Longs visits
    cdef readonly Floats widths, offsets, shifts
    cdef readonly Bytes saved_states

    cdef int observe(self, Signal signal) except -1
    cdef int predict(self, Signal signal, float* moves, Workspace work) except -1
    cdef void save_features(self, Py_ssize_t entry) noexcept
    @cython.locals(shift_rate=float, leak=float)
    cdef void learn(self, Workspace work) noexcept

cdef class Drift(StateStatistics):
    cdef readonly Signal errors
    cdef public double expected, width

    cdef int observe(self, Signal signal) except -1
    cdef void revise(self, Signal signal, Workspace work) noexcept
