cimport cython
from sigaut_core.bank.far.sizes cimport MOST_VALUES, QUANTILES, RECENT, SPREAD, STEADY
from sigaut_core.bank.layout cimport Layout
from sigaut_core.native.numeric cimport float_abs, limit
from sigaut_core.native.vectorised cimport vectorised

cdef double STRETCH, WINSOR_BANDS

cdef void summarise(float* values, float* weights, int count, Layout layout, float* fields, Py_ssize_t stride) noexcept
cdef double quantile_of(float* ordered, float* places, int count, double level) noexcept
@cython.locals(value=float, index=int, other=int, total=float, below=float, weight=float)
cdef vectorised sort(float* values, float* weights, int count, float* ordered, float* places) noexcept
