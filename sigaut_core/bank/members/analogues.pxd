cimport cython
from sigaut_core.native.arrays cimport Floats, Shorts
from sigaut_core.bank.periods.history cimport History
from sigaut_core.bank.learning.workspace cimport WidthHints
from sigaut_core.bank.members.base cimport Member
from sigaut_core.bank.sizes cimport ERAS, LONG_CHANGE, SHORT_CHANGE, SLACK
from sigaut_core.native.numeric cimport add_scaled, fill, float_abs, limit, rough_exp2, rough_log2, short_abs, wrapped
from sigaut_core.base.signal cimport Signal

cdef double SHARPNESS, USUAL_LOG_DISTANCE
cdef int LEAST_DISTANCE, LEAST_LAG, SETTLING, MOST_KEPT, MOST_ADDED

@cython.no_gc
cdef class Analogues(Member):
    cdef History history
    cdef readonly Shorts distances
    cdef Floats paths, trusts

    @cython.locals(near=short, far=short, gap=short, kept=short, most_kept=short, most_gap=short)
    cdef int observe(self, Signal signal) except -1
    @cython.locals(least=short)
    cdef Py_ssize_t closest(self, Py_ssize_t start, Py_ssize_t stop) noexcept
    @cython.locals(move=int)
    cdef double follow(self, Py_ssize_t era, Py_ssize_t lag, float unit) noexcept
    cdef int predict(self, Signal signal, float* moves, WidthHints hints) except -1
    @cython.locals(trust=float)
    cdef void add_disagreement(self, float* mean, float* disagreement) noexcept
