cimport cython
from libc.math cimport fabs
from sigaut_core.alerts.sizes cimport DIMENSIONS, MOST_STATES
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.arrays cimport Floats
from sigaut_core.native.numeric cimport decay, float_abs, limit

cdef float[DIMENSIONS] WEIGHTS
cdef double MATURITY, FADING, FAR, LARGEST

@cython.final
@cython.no_gc
cdef class KnownStates(Stored):
    cdef public int count
    cdef public double origin, previous, fast, medium, slow, error
    cdef readonly Floats centres, spacings, waits
    cdef int weakest
    cdef double nearest_value

    @cython.locals(row="float*", nearest=float, nearest_mature=float, waits="float*")
    cdef double visit(self, double value, double error) noexcept
    cdef void follow(self, double value, double error, float* point) noexcept
    cdef void consider(self, float* point, float spacing) noexcept
    cdef void close_block(self) noexcept
    cdef double offset(self, double value) noexcept
    cdef void find_weakest(self) noexcept
