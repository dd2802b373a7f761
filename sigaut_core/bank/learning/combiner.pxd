cimport cython
from libc.math cimport sqrt
from libc.string cimport memset
from sigaut_core.native.arrays cimport Floats, Shorts
from sigaut_core.native.numeric cimport add_product, copy, decay, fill, from_bfloat16, multiply, to_bfloat16, subtract_product
from sigaut_core.base.stored cimport Stored

@cython.final
cdef class Combiner(Stored):
    cdef readonly Py_ssize_t horizon, width
    cdef double memory, ridge
    cdef public long long outcomes
    cdef readonly Floats gram, moments, weights
    cdef readonly Shorts notes
    cdef Floats inputs, weighted

    cdef void predict(self, float* outputs) noexcept
    cdef void save_features(self, Py_ssize_t entry) noexcept
    cdef int learn(self, Py_ssize_t entry, float* targets, float* weights) except -1
    cdef int forget(self, Py_ssize_t feature) except -1
    @cython.locals(factor=Floats)
    cdef int solve(self) except -1
    cdef float* cell(self, Floats triangle, Py_ssize_t row, Py_ssize_t column) noexcept
