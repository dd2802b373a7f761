cimport cython
from libc.math cimport NAN, fabs, sqrt
from sigaut_core.bank.far.long_history cimport LongHistory
from sigaut_core.bank.far.sizes cimport PAIRS
from sigaut_core.native.arrays cimport Floats, Ints
from sigaut_core.native.hashing cimport scramble, uniform
from sigaut_core.native.numeric cimport add_scaled, limit, rough_exp2, rough_log2

cdef double SHORTEST_LEAD, LONGEST_LEAD, SAMPLED_SHARE, LARGEST_CHANGE, FADING, STEEPEST, LEAST_TURNS
cdef int TURNS, BINS, CHANGE_BINS, SHORTEST_COARSE

@cython.final
cdef class Trial:
    cdef LongHistory history
    cdef Py_ssize_t count
    cdef Ints ends, leads
    cdef readonly Floats changes
    cdef double largest

    cdef double usual_level(self, double period, Py_ssize_t back, Py_ssize_t first_turn) noexcept
    cpdef Floats foreseen(self, double period)
    cdef double product(self, Floats one, Floats other) noexcept
    cpdef double correlation(self, Floats foreseen, Floats changes) noexcept
    @cython.locals(left=Floats)
    cpdef Floats unexplained(self, Floats foreseen)

@cython.locals(means=Floats, changes=Floats, heights=Floats, total=float)
cpdef double coarse_period(LongHistory history) except -1
