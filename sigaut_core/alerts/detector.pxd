cimport cython
from libc.math cimport fabs, isfinite
from sigaut_core.alerts.error_bound cimport ErrorBound
from sigaut_core.alerts.known_states cimport KnownStates
from sigaut_core.alerts.recurrence cimport Recurrence
from sigaut_core.alerts.runs cimport Runs
from sigaut_core.alerts.sizes cimport BLOCK
from sigaut_core.alerts.steadiness cimport Steadiness
from sigaut_core.alerts.tail cimport Tail
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.numeric cimport clip, limit, ramp, rough_log2

cdef long long WARM_UP, LONGEST_WARM_UP, CALM, FIRST_STATE, SHORTEST_GAP, LONGEST_UNSETTLED
cdef int JUMP, ERRATIC, STUCK, PATTERN
cdef double MANY_GAPS, SHORTEST_MEMORY, LONGEST_MEMORY, SPELL, RANGE_FADING, FLOOR, EVIDENCE_PER_DOUBLING
cdef double PATTERN_IF_SETTLED, ERRORS_IF_OLD, BUNCHED, SPREAD, MATURE, OLD, NO_EVIDENCE, NEAR_MISS
cdef double JUMP_BAR, ERRATIC_BAR, PATTERN_BAR, ERRORS_IF_HEAVY, ERRORS_IF_NO_PATTERN, PATTERN_AFTER_GAP
cdef double PATTERN_IF_STEADY, PATTERN_IF_WANDERING, PATTERN_IF_HEAVY, PATTERN_IF_YOUNG, PATTERN_PER_EPISODE

cdef double faded(double count) noexcept
cdef double evidence_of(double times) noexcept

@cython.final
cdef class Detector(Stored):
    cdef public long long readings, excused_until, episode_end
    cdef public double last, bottom, top, error_before, error_before_that, recent_error
    cdef readonly Tail errors, spells, distances
    cdef readonly ErrorBound bound
    cdef readonly Runs runs
    cdef readonly Steadiness steadiness
    cdef readonly Recurrence recurrence
    cdef readonly KnownStates states
    cdef double evidence, expected
    cdef public float gaps, episodes
    cdef public int unsettled
    cdef public bint after_gap
    cdef int cause

    cdef double observe(self, double value, double expected) except? -99
    cdef double within_reach(self, double value) noexcept
    cdef double judge_jump(self, double error) noexcept
    cdef void excuse(self) noexcept
    cdef double judge_spell(self, double error) noexcept
    cdef double judge_state(self, double value, double error) except? -99
    cdef double error_bar(self, double usual) noexcept
    cdef double pattern_bar(self, double spread) noexcept
    cdef void propose(self, int cause, double evidence) noexcept
    cdef void close_block(self) noexcept
    cdef void skip(self, long long steps) noexcept
    cdef void unsettle(self, long long readings) noexcept
    cdef int restart_at(self, double value) except -1
