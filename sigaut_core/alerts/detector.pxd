cimport cython
from libc.math cimport fabs, isfinite
from sigaut_core.alerts.error_bound cimport ErrorBound
from sigaut_core.alerts.known_states cimport KnownStates
from sigaut_core.alerts.sizes cimport BLOCK
from sigaut_core.alerts.steadiness cimport Steadiness
from sigaut_core.alerts.tail cimport Tail
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.numeric cimport clip, limit, rough_log2

cdef long long WARM_UP, YOUNG, FIRST_STATE, SHORTEST_GAP, LONGEST_UNSETTLED, MANY_RUNS
cdef int JUMP, ERRATIC, STUCK, PATTERN
cdef double FLOOR, USUAL_RARITY, NO_EVIDENCE, LONGEST_MEMORY, RANGE_FADING, SHORTEST_RUN
cdef double JUMP_BAR, ERRATIC_BAR, STUCK_BAR, PATTERN_BAR
cdef double ERRORS_IF_STEADY, ERRORS_IF_HEAVY, PATTERN_IF_STEADY, PATTERN_IF_HEAVY
cdef double SPELL_SUPPORT, JUMP_SUPPORT, RANGE_SUPPORT, NEW_RANGE, EVIDENCE_PER_DOUBLING

@cython.final
@cython.no_gc
cdef class Detector(Stored):
    cdef public long long readings, run, runs, unsettled, excused_until
    cdef public double last, bottom, top, usual_move, error_before, error_before_that, recent_error
    cdef public float longest_run, precedent, precedent_at, precedent_until
    cdef readonly Tail rises, falls, spells, repeats, distances
    cdef readonly Steadiness steadiness
    cdef readonly ErrorBound bound
    cdef readonly KnownStates states
    cdef public bint after_gap
    cdef int cause
    cdef double evidence, expected

    cdef double observe(self, double value, double expected) except? -99
    cdef double within_reach(self, double value) noexcept
    cdef double judge_jump(self, double error) noexcept
    cdef double judge_outlier(self, double error) noexcept
    cdef bint is_recurring(self, double size) noexcept
    cdef double judge_spell(self, double error) noexcept
    cdef double judge_repeat(self, double value) noexcept
    cdef double judge_state(self, double value, double error) except? -99
    cdef void propose(self, int cause, double evidence) noexcept
    cdef void close_block(self) noexcept
    cdef void skip(self, long long steps) noexcept
    cdef int restart_at(self, double value) except -1
