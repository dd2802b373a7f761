cimport cython
from libc.math cimport fabs, sqrt
from sigaut_core.bank.far.knots cimport Knots
from sigaut_core.bank.far.workspace cimport Case, FarWorkspace
from sigaut_core.bank.layout cimport Layout
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.arrays cimport Floats
from sigaut_core.native.numeric cimport add_scaled, clip, fill, float_sqrt
from sigaut_core.native.vectorised cimport vectorised

cdef double TAIL, TOLERATED, MEMORY, OVERLAP_DISCOUNT, NARROWING_RATE, NARROWEST, USUAL_BAND, ON_EDGE
cdef double LASTS, AHEAD, BEHIND, HALF_REACHED

@cython.final
cdef class Calibration(Stored):
    cdef Layout layout
    cdef Knots knots
    cdef readonly Floats narrowings, misses

    @cython.locals(level=float, half=float, one=float, lead=int)
    cdef vectorised prepare(self, FarWorkspace work, float unit, float climb, float youth) noexcept
    cdef vectorised finish(self, FarWorkspace work, Py_ssize_t level, double departure) noexcept
    cdef void learn(self, Py_ssize_t knot, Case case, double usual_error, double youth) noexcept

cdef double beyond(double distance, double band) noexcept
