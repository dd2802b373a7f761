cimport cython
from libc.math cimport fabs, sqrt
from sigaut_core.arrays cimport Doubles, Floats
from sigaut_core.bank.journal cimport Lesson
from sigaut_core.bank.regression cimport Regression
from sigaut_core.numeric cimport clip, copy, fill, limit, limit_float, rough_exp2, rough_log2
from sigaut_core.signal cimport Signal
from sigaut_core.stored cimport Stored

cdef double W_MEMORY, W_RIDGE, Q_RATE, Q_RATE_MOVE, Q_RATE_ANCHOR, W_CLIP, W_EPS, HUBER, W_POWER, ROW_FLOOR, ANCHOR_RATE, Q_EARLY, W_FLOOR, Q_POWER, S_POWER

@cython.final
cdef class Spread(Stored):
    cdef Py_ssize_t horizon, count
    cdef Floats levels
    cdef readonly Regression regression
    cdef readonly Doubles errors
    cdef public double anchor, anchor_size, usual_width, usual_raw
    cdef public long long seen
    cdef readonly Floats factors, move_factors, anchor_factors, notes
    cdef Floats now, log_widths, offsets, targets
    cdef float* moves
    cdef float* widths
    cdef float* fitted
    cdef float* pulls
    cdef float* quantiles

    cdef void observe(self, Signal signal, double error) noexcept
    cdef void predict(self, Signal signal) noexcept
    cdef void note(self, Py_ssize_t page) noexcept
    cdef int learn(self, Lesson lesson) except -1
