cimport cython
from sigaut_core.native.arrays cimport Floats, Ints
from sigaut_core.native.hashing cimport scramble, uniform
from sigaut_core.native.vectorised cimport vectorised

cdef int SHORTEST_STRIDE, PENDING_A_KNOT, LIGHT_PENDING_A_KNOT

@cython.final
cdef class Knots:
    cdef readonly Py_ssize_t count, pending
    cdef readonly Ints leads, strides
    cdef readonly Floats overlaps
    cdef Floats progress

    @cython.locals(first=float, rise=float, lead=Py_ssize_t)
    cdef vectorised interpolate(self, float* target, float* by_knot) noexcept
    @cython.locals(first=float, rise=float, lead=Py_ssize_t)
    cdef vectorised add_weighted(self, float* target, float* by_knot, float* source) noexcept
    cdef Py_ssize_t case_lead(self, Py_ssize_t knot, long long reading) noexcept
