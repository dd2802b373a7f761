cimport cython
from libc.math cimport fabs
from sigaut_core.alerts.sizes cimport DIMENSIONS, LEVELS, MOST_STATES
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.arrays cimport Floats
from sigaut_core.native.numeric cimport decay, fill, float_abs, least, limit
from sigaut_core.native.vectorised cimport vectorised

cdef double[DIMENSIONS] SPANS, WEIGHTS
cdef float FAR
cdef double MATURITY, FADING, LARGEST

@cython.final
cdef class KnownStates(Stored):
    cdef public int count
    cdef int weakest
    cdef public double origin
    cdef public double means[DIMENSIONS]
    cdef readonly Floats centres, spacings, waits

    cdef double visit(self, double value, double error) noexcept
    @cython.locals(waits="float*")
    cdef vectorised find_nearest(self, float* nearest) noexcept
    @cython.locals(distance=float)
    cdef vectorised measure(self, float* distances) noexcept
    cdef double nearest_value(self) noexcept
    cdef void follow(self, double value, double error) noexcept
    cdef float coordinate(self, Py_ssize_t dimension) noexcept
    cdef void consider(self, float spacing) noexcept
    @cython.locals(state=int, weakest=int)
    cdef vectorised find_weakest(self) noexcept
    cdef void close_block(self) noexcept
    cdef void move_origin(self, double shift) noexcept
