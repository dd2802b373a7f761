from sigaut_core.classifiers.signal_classifier cimport Classifier
from sigaut_core.base.signal cimport Signal

cpdef int move_class(double scaled) noexcept

cdef class Word(Classifier):
    cdef readonly int length
    cdef long long words
    cdef public long long word

    cpdef long long classify(self, Signal signal) except? -1
