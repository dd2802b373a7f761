cimport cython
from libc.math cimport fabs, sqrt
from sigaut_core.native.arrays cimport Doubles, Floats, Shorts
from sigaut_core.bank.learning.width_hints cimport WidthHints
from sigaut_core.bank.learning.sizes cimport CUES
from sigaut_core.native.numeric cimport add_product, add_scaled, copy, fill, float_abs, float_sqrt, from_bfloat16, limit, limit_float, rough_exp2, to_bfloat16
from sigaut_core.base.signal cimport Signal
from sigaut_core.base.stored cimport Stored

cdef double SHARE_RATE, ANCHOR_RATE, WIDEST

@cython.final
cdef class Widths(Stored):
    cdef Py_ssize_t horizon
    cdef public long long seen
    cdef public double anchor, anchor_distance
    cdef readonly Doubles sizes
    cdef readonly Floats shares
    cdef readonly Shorts notes
    cdef Floats now, pushes

    cdef void observe(self, Signal signal, double error) noexcept
    @cython.locals(near=float, slope=float, widest=float, step=int)
    cdef void predict(self, Signal signal, float* moves, WidthHints hints, double span, float* widths) noexcept
    cdef void save_features(self, Py_ssize_t entry) noexcept
    @cython.locals(rate=float, cue=float)
    cdef void learn(self, Py_ssize_t entry, float* moves, float* errors, double boost) noexcept
    @cython.locals(least=float, one=float, most=float)
    cdef void reshare(self, float* shares, float* cues, float* sums) noexcept
