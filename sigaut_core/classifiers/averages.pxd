cimport cython
from libc.math cimport fabs
from sigaut_core.classifiers.signal_classifier cimport Classifier
from sigaut_core.native.numeric cimport clip, limit
from sigaut_core.base.signal cimport Signal
from sigaut_core.base.stored cimport Stored

@cython.final
cdef class Average(Stored):
    cdef readonly double rate
    cdef public double mean, usual
    cdef public long long seen

    cdef double distance(self, Signal signal) noexcept
    cdef int side(self, Signal signal, int classes, double width) noexcept

cdef class Trend(Classifier):
    cdef readonly Average fast, medium

    cpdef long long classify(self, Signal signal) except? -1

cdef class Level(Classifier):
    cdef readonly Average slow

    cpdef long long classify(self, Signal signal) except? -1
