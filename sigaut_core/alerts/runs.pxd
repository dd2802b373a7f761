cimport cython
from sigaut_core.base.stored cimport Stored

cdef int MANY_RUNS, FEWEST_RUNS, FEWEST_READINGS
cdef double SHORTEST, FADING

@cython.final
cdef class Runs(Stored):
    cdef public long long repeats
    cdef public int ended, before
    cdef public float longest, second_longest

    cdef double observe(self, bint is_repeat) noexcept
