cimport cython
from libc.math cimport fabs
from sigaut_core.arrays cimport Floats, Ints, Shorts
from sigaut_core.bank.history cimport History
from sigaut_core.bank.member cimport Member
from sigaut_core.numeric cimport fill, limit, rough_exp2, rough_log2, short_abs, wrapped
from sigaut_core.signal cimport Signal

cdef int A_SPAN, A_LONG, A_SEGMENTS, A_SHIFT, A_DOWN, A_DOWNL
cdef double A_SHARP, A_MIS

cdef class Analogues(Member):
    cdef History history
    cdef Py_ssize_t first
    cdef readonly Shorts distances
    cdef Floats paths, trusts, doubts

    @cython.locals(near=short, far=short, gap=short, kept=short)
    cdef int observe(self, Signal signal) except -1
    @cython.locals(least=short)
    cdef Py_ssize_t closest(self, Py_ssize_t start, Py_ssize_t stop) noexcept
    cdef int predict(self, Signal signal, float* moves) except -1
    cdef void adjust(self, float* log_widths, float* offsets) noexcept
