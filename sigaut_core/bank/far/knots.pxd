cimport cython
from sigaut_core.native.arrays cimport Floats, Ints
from sigaut_core.native.vectorised cimport vectorised

cdef double MOST_CHANCE, PENDING_A_KNOT, LIGHT_PENDING_A_KNOT

@cython.final
cdef class Knots:
    cdef readonly Py_ssize_t count, pending
    cdef readonly Ints leads
    cdef readonly Floats chances, overlaps
    cdef Floats progress

    @cython.locals(first=float, rise=float)
    cdef vectorised interpolate(self, float* target, float* by_knot) noexcept
    @cython.locals(first=float, rise=float)
    cdef vectorised add_weighted(self, float* target, float* by_knot, float* source) noexcept
    cdef Py_ssize_t lead_near(self, Py_ssize_t knot, double offset) noexcept
