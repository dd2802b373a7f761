cimport cython
from libc.math cimport fabs, sqrt
from libc.string cimport memmove
from sigaut_core.native.arrays cimport Doubles, Floats
from sigaut_core.classifiers.signal_classifier cimport Classifier
from sigaut_core.classifiers.averages cimport Average
from sigaut_core.native.numeric cimport fill, limit
from sigaut_core.base.signal cimport Signal

cdef int POINTS
cdef int[7] LAGS
cdef double SHAPE_FAR, SHAPE_RATE

cdef class Shape(Classifier):
    cdef readonly Py_ssize_t clusters
    cdef public Py_ssize_t count
    cdef public double usual_distance
    cdef readonly Average slow, near
    cdef readonly Doubles recent
    cdef readonly Floats centres, uses
    cdef Floats shape, distances

    cpdef long long classify(self, Signal signal) except? -1
    cdef void trace(self, Signal signal) noexcept
    @cython.locals(point=float, gap=float)
    cdef Py_ssize_t nearest(self) noexcept
