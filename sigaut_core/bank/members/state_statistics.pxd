cimport cython
from sigaut_core.native.arrays cimport Floats, Ints
from sigaut_core.bank.learning.width_hints cimport WidthHints
from sigaut_core.bank.learning.pending_forecasts cimport Outcome
from sigaut_core.bank.members.base cimport Member
from sigaut_core.classifiers.signal_classifier cimport Classifier
from sigaut_core.native.numeric cimport add_scaled, copy, fill, limit_float
from sigaut_core.base.signal cimport Signal
from sigaut_core.paper.states cimport StateTable

cdef double MOVE_RATE, WIDTH_RATE, OFFSET_RATE, WIDTH_LEAK

cdef class StateStatistics(Member):
    cdef readonly Classifier classifier
    cdef readonly StateTable states
    cdef Py_ssize_t levels, steps
    cdef public Py_ssize_t slot
    cdef readonly Floats moves, widths, offsets
    cdef readonly Ints noted

    cdef int observe(self, Signal signal) except -1
    cdef int predict(self, Signal signal, float* moves) except -1
    cdef void adjust(self, WidthHints hints) noexcept
    cdef void save_features(self, Py_ssize_t entry) noexcept
    @cython.locals(rate=float, step=int)
    cdef void learn(self, Outcome outcome) noexcept
