cimport cython
from sigaut_core.native.arrays cimport Shorts
from sigaut_core.bank.periods.history cimport History
from sigaut_core.bank.learning.workspace cimport Workspace
from sigaut_core.bank.members.base cimport Member
from sigaut_core.bank.sizes cimport ERAS, LONG_CHANGE, SHORT_CHANGE
from sigaut_core.native.rows cimport add_scaled_rows, add_scaled_to_rows
from sigaut_core.native.numeric cimport fill, float_abs, limit, rough_exp2, rough_log2, short_abs, wrapped
from sigaut_core.base.signal cimport Signal
from sigaut_core.native.vectorised cimport vectorised

cdef double SHARPNESS, USUAL_LOG_DISTANCE
cdef int LANES, MOST_DISTANCE, LEAST_DISTANCE, LEAST_LAG, SETTLING, MOST_KEPT, MOST_ADDED

cdef class Analogues(Member):
    cdef History history
    cdef readonly Shorts distances

    cdef int observe(self, Signal signal) except -1
    @cython.locals(near=short, far=short, gap=short, kept=short, most_kept=short, most_gap=short)
    cdef vectorised compare(self, short* levels, Py_ssize_t lags) noexcept
    @cython.locals(least=short, place=short, closest=short, none=short)
    cdef vectorised find_closest(self, Py_ssize_t first, Py_ssize_t reach, int* lags) noexcept
    @cython.locals(unit=float, total=float, mismatch=float)
    cdef int predict(self, Signal signal, float* moves, Workspace work) except -1
