cimport cython
from libc.math cimport sqrt
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.numeric cimport clip

cdef double MEMORY, SCALE_MEMORY, CLUSTERED, LIGHT_TAILS, HEAVY_TAILS

@cython.final
@cython.no_gc
cdef class Steadiness(Stored):
    cdef public float seen, usual_rank, recent, earlier, covariance, variance, earlier_variance, mean, square
    cdef public double usual_error
    cdef public float steady, heavy

    cdef void observe(self, double error) noexcept
    cdef void judge(self) noexcept
