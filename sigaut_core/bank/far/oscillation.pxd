cimport cython
from sigaut_core.bank.far.long_history cimport LongHistory
from sigaut_core.bank.far.sizes cimport LANES
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.arrays cimport Floats
from sigaut_core.native.numeric cimport add_product, add_scaled, copy, fill, limit, limit_float
from sigaut_core.native.vectorised cimport vectorised

cdef Py_ssize_t MOST_LAGS, READINGS_A_LAG, FITTED, PATH_LIFE
cdef float LARGEST, TINY

@cython.final
cdef class Oscillation(Stored):
    cdef LongHistory history
    cdef public double mean
    cdef public long long start
    cdef readonly Floats weights, path

    cdef void latest(self, float* target, Py_ssize_t count) noexcept
    @cython.locals(forward=Floats, backward=Floats, shorter=Floats, count=Py_ssize_t, lag=Py_ssize_t, earlier=Py_ssize_t)
    cdef int fit(self) except -1
    @cython.locals(known=Floats, weights=Floats, sums=Floats)
    cdef int advance(self) except -1
    cdef vectorised predict(self, float* target, float* usual_moves, Py_ssize_t length) noexcept

@cython.locals(share=float, ahead=float, behind=float, size=Py_ssize_t)
cdef vectorised reflect(float* forward, float* backward, Py_ssize_t count, float* weight) noexcept
@cython.locals(first=float, second=float, third=float, fourth=float, total=float)
cdef vectorised run_out(float* sums, float* known, float* weights, Py_ssize_t lags, Py_ssize_t count) noexcept
