cimport cython
from libc.math cimport fabs, sqrt
from sigaut_core.arrays cimport Doubles, Floats
from sigaut_core.bank.journal cimport Lesson
from sigaut_core.numeric cimport add_scaled, clip, copy, fill, limit, limit_float, rough_exp2, rough_log2
from sigaut_core.signal cimport Signal
from sigaut_core.stored cimport Stored

cdef enum:
    CUES = 8

cdef double LATTICE_SHARE, Q_DRIFT, DITHER, W_RATE, W_EARLY, Q_RATE, Q_RATE_MOVE, Q_RATE_ANCHOR, W_CLIP, HUBER, W_POWER, ROW_FLOOR, ANCHOR_RATE, Q_EARLY, W_FLOOR, W_CEIL, Q_POWER, S_POWER, PEAK, PEAK_RATE, MOVE_PEAK, E0, E1, E2, E3, W_MIN, QN, A_POWER, Z0

@cython.final
cdef class Spread(Stored):
    cdef Py_ssize_t horizon, count
    cdef Floats levels
    cdef readonly Doubles errors
    cdef public double anchor, anchor_size, usual_raw, idle_share, quantum, grain, top, bottom
    cdef public long long seen, lessons
    cdef readonly Floats shares, factors, move_factors, anchor_factors, notes
    cdef Floats now, log_widths, offsets, scratch
    cdef float* moves
    cdef float* widths
    cdef float* bases
    cdef float* doubts
    cdef float* quantiles
    cdef float* cues

    cdef void observe(self, Signal signal, double error) noexcept
    cdef void predict(self, Signal signal) noexcept
    cdef void note(self, Py_ssize_t page) noexcept
    cdef int learn(self, Lesson lesson) except -1
