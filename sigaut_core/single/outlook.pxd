cimport cython
from cpython.bytes cimport PyBytes_FromStringAndSize
from sigaut_core.densities.continuous cimport ContinuousEmission
from sigaut_core.densities.mixture cimport Mixture
from sigaut_core.densities.points cimport doubles_in
from sigaut_core.densities.tables cimport Tables
from sigaut_core.native.arrays cimport Doubles
from sigaut_core.paper.propagation cimport Propagation
from sigaut_core.single.streaming_hmm cimport StreamingHmm

@cython.final
cdef class Outlook:
    cdef object reason, distribution
    cdef dict probabilities
    cdef bytes quantiles
    cdef tuple medians
    cdef list mixtures
    cdef Propagation forecast

    @cython.locals(emission=ContinuousEmission)
    cdef int fill(self, StreamingHmm hmm, Propagation forecast, Doubles levels) except -1
    cdef int name_classes(self, list labels) except -1
    @cython.locals(best=Py_ssize_t)
    cdef int find_likeliest(self, list labels) except -1
    @cython.locals(middle=Py_ssize_t, mixture=Mixture)
    cdef int find_quantiles(self, Tables tables, Doubles levels, bint is_vector) except -1
    @cython.locals(total=double)
    cdef double class_tail(self, Py_ssize_t event) noexcept
