cimport cython
from sigaut_core.alerts.sizes cimport BLOCK, PEAKS
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.numeric cimport clip, rough_log2

cdef double LOG10_OF_2, NO_PEAK, TINY, LARGEST_RISE, OTHER_POPULATION, LARGEST_FALL

@cython.final
cdef class Tail(Stored):
    cdef public float peaks[PEAKS]
    cdef public float largest, span
    cdef float prior, prior_peaks, threshold, total_excess, freedom, base

    cpdef void add(self, double size) noexcept
    cpdef double observe(self, double size) noexcept
    cpdef double rarity(self, double size) noexcept
    cdef double spread(self) noexcept
    cpdef void close_block(self, double memory) noexcept
    cdef void forget(self, double share) noexcept
    cdef void fit(self) noexcept
