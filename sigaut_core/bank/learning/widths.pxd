cimport cython
from libc.math cimport fabs, sqrt
from sigaut_core.bank.learning.workspace cimport Workspace
from sigaut_core.bank.sizes cimport CUES, DISAGREEMENT, DISTANCE, DISTANCE_AND_ERROR, FORECAST_MOVE, LASTING_ERROR, TYPICAL_MOVE
from sigaut_core.base.signal cimport Signal
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.arrays cimport Doubles, Floats, Shorts
from sigaut_core.native.numeric cimport add_product, add_scaled, clip, fill, float_abs, float_sqrt, from_bfloat16, limit, limit_float, rough_exp2, to_bfloat16

cdef double SHARE_RATE, ANCHOR_RATE, DISTANCE_RATE, LARGEST_DISTANCE, WIDEST, NARROWEST_LOG, WIDEST_LOG
cdef double[4] ERROR_RATES, ERROR_LIMITS

@cython.final
@cython.no_gc
cdef class Widths(Stored):
    cdef Py_ssize_t steps
    cdef public long long seen
    cdef public double anchor, anchor_distance
    cdef readonly Doubles errors
    cdef readonly Floats shares
    cdef readonly Shorts saved_sums, saved_disagreement, saved_cues

    cdef void observe(self, Signal signal, double error) noexcept
    cdef float* shares_of(self, Py_ssize_t cue) noexcept
    @cython.locals(near=float, slope=float, widest=float, centre=float, reach=float, step=int)
    cdef void predict(self, Signal signal, double span, Workspace work) noexcept
    cdef void save_features(self, Py_ssize_t entry, Workspace work) noexcept
    @cython.locals(rate=float)
    cdef void learn(self, Workspace work, float* moves, double boost) noexcept
    @cython.locals(least=float, one=float, most=float)
    cdef void reshare(self, Py_ssize_t cue, Workspace work) noexcept
