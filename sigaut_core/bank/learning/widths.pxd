cimport cython
from sigaut_core.bank.learning.scored_steps cimport ScoredSteps
from libc.math cimport fabs, sqrt
from sigaut_core.bank.learning.workspace cimport Workspace
from sigaut_core.bank.sizes cimport CUES, DISAGREEMENT, DISTANCE, DISTANCE_AND_ERROR, FORECAST_MOVE, LASTING_ERROR, TYPICAL_MOVE, WIDTH_SHARES
from sigaut_core.base.signal cimport Signal
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.arrays cimport Doubles, Floats, Shorts
from sigaut_core.native.rows cimport add_row_products, add_scaled_rows
from sigaut_core.native.numeric cimport fill, float_abs, float_sqrt, from_bfloat16, limit, limit_float, rough_exp2, to_bfloat16

cdef double SHARE_RATE, LEAST_SHARE, LARGEST_CHANGE, ANCHOR_RATE, DISTANCE_RATE, LARGEST_DISTANCE, WIDEST, NARROWEST_LOG, WIDEST_LOG
cdef double LARGEST_CUE, LARGEST_DISTANCE_CUE, LEAST_MOVE_CUE
cdef double[4] ERROR_RATES, ERROR_LIMITS

@cython.final
cdef class Widths(Stored):
    cdef ScoredSteps scored
    cdef public long long seen
    cdef public double anchor, anchor_distance
    cdef readonly Doubles errors
    cdef readonly Floats shares
    cdef readonly Shorts saved_cues

    cdef void observe(self, Signal signal, double error) noexcept
    @cython.locals(near=float, slope=float, widest=float, centre=float, reach=float, step=int)
    cdef void predict(self, Signal signal, double span, Workspace work) noexcept
    cdef short* saved(self, Py_ssize_t entry) noexcept
    cdef void save_features(self, Py_ssize_t entry, Workspace work) noexcept
    @cython.locals(rate=float, least=float, one=float, most=float)
    cdef void learn(self, Workspace work, float* moves, double boost) noexcept
