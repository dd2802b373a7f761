cimport cython
from libc.math cimport fabs, fmod
from sigaut_core.bank.far.long_history cimport LongHistory
from sigaut_core.bank.far.sizes cimport SHORT_TURNS, WEEK
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.arrays cimport Floats
from sigaut_core.native.numeric cimport clip, fill
from sigaut_core.native.vectorised cimport vectorised

cdef int PARTS, COMPARED_WEEKS, SAMPLES_A_DAY, FEWEST_DAYS_APART
cdef double LEAST_LIKENESS, DISTANCE_RATE, FASTEST_RATE, LEAST_DISTANCE, LEAST_SHARE

@cython.final
cdef class Weekdays(Stored):
    cdef public double day
    cdef readonly Floats likeness

    cdef int part_at(self, long long step) noexcept
    cdef float* likeness_at(self, long long step) noexcept
    @cython.locals(gaps=Floats, counts=Floats, days=int)
    cdef int compare(self, LongHistory history, double day) except -1
    @cython.locals(neighbour=int)
    cdef void note(self, Floats gaps, Floats counts, long long step, int days, double gap) noexcept

@cython.final
cdef class SimilarTurns(Stored):
    cdef LongHistory history
    cdef readonly Floats distances

    @cython.locals(turn=int)
    cdef void observe(self, Py_ssize_t back, double period) noexcept
    @cython.locals(turn=int, count=Py_ssize_t, first=Py_ssize_t)
    cdef void predict(self, float* target, float* usual, Py_ssize_t length, double period, float* likeness) noexcept

@cython.locals(other=int)
cdef double own_gap(Floats gaps, Floats counts, int part) noexcept
cdef Py_ssize_t steps_back(int turn, double period) noexcept
cdef double fourth_power(double x) noexcept
@cython.locals(excess=float)
cdef vectorised add_excess(float* target, float* levels, float* usual, float share, Py_ssize_t count) noexcept
