from libc.math cimport fabs, floor, ldexp, log2
from sigaut_core.base.signal cimport Signal
from sigaut_core.classifiers.signal_classifier cimport Classifier
from sigaut_core.native.numeric cimport clip, limit, nearest

cdef double RATE, LAST_BIN, STEADY
cdef int LOWEST_EXPONENT, EXPONENTS

cdef class ScaledGrid(Classifier):
    cdef double moves
    cdef public long long count
    cdef public double average_move
    cdef public int exponent

    cpdef long long classify(self, Signal signal) except? -1

cdef class Direction(Classifier):
    cpdef long long classify(self, Signal signal) except? -1
