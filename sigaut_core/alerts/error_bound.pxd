cimport cython
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.numeric cimport clip, rough_exp2

cdef double MEMORY, AFTERMATH, MOST_OUTLIERS, HABIT_OVER, LARGE, OUTLIER, GAUSSIAN_SHARE, DOUBLING_SHARE

@cython.final
cdef class ErrorBound(Stored):
    cdef public float seen, large, outliers, spacing, quiet

    cdef double observe(self, double size) noexcept
