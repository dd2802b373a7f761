cimport cython
from sigaut_core.alerts.sizes cimport BLOCK, PEAKS
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.numeric cimport clip, rough_log2

cdef double LOG10_OF_2, NO_PEAK, TINY, LARGEST_RISE, OTHER_POPULATION, LARGEST_FALL, PRIOR_PEAKS

@cython.final
@cython.no_gc
cdef class Tail(Stored):
    cdef public float peaks[PEAKS]
    cdef public float largest, span
    cdef float prior, threshold, total_excess, freedom, base

    cpdef void add(self, double size) noexcept
    cpdef double rarity(self, double size) noexcept
    cpdef void close_block(self, double memory) noexcept
    cdef void forget(self, double share) noexcept
    cdef void fit(self) noexcept
