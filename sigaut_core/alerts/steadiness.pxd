cimport cython
from libc.math cimport fabs, sqrt
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.numeric cimport clip, ramp

cdef double MEMORY, MEAN_MEMORY, FIRST_TESTED, SIGNIFICANT, CERTAIN, MODEL_CORRELATION
cdef double LIGHT_TAILS, HEAVY_TAILS, NEARLY_EXACT, SETTLED, ADRIFT

@cython.final
cdef class Steadiness(Stored):
    cdef public double usual_error, usual_move, usual_level, straying
    cdef public float seen, usual_rank, recent_rank, spell_sum, spell_square, level_sum, level_square
    cdef public float size_mean, size_square, steady, heavy, wandering

    cdef void observe(self, double error, double move, double before, double expected) noexcept
    cdef void test(self, double rank, double level) noexcept
    cdef void judge(self) noexcept
