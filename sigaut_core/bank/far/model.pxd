cimport cython
from libc.math cimport NAN, fmod
from sigaut_core.bank.far.anomalies cimport Anomalies
from sigaut_core.bank.far.knots cimport Knots
from sigaut_core.bank.far.long_history cimport LongHistory
from sigaut_core.bank.far.mixture cimport Mixture
from sigaut_core.bank.far.pending cimport PendingCases
from sigaut_core.bank.far.profile cimport Marginal, Profile
from sigaut_core.bank.far.regression cimport FarRegression
from sigaut_core.bank.far.sizes cimport EMPTY, LONG_EXTRA, LONG_EXTRA_NOW, LONG_PROFILE, LONG_RECENT, LONG_SPREAD, MARGINAL, NEAR, QUANTILES, RECENT, SCALED_SPREAD, SHORT_PATH, SHORT_PROFILE, SHORT_RECENT, SHORT_RECENT_NOW, SHORT_SPREAD, SPREAD, STEADY, STEP_CUES, STEP_FEATURES
from sigaut_core.bank.far.widths cimport FarWidths
from sigaut_core.bank.far.workspace cimport FarLayout, FarWorkspace, Rows
from sigaut_core.bank.layout cimport Layout
from sigaut_core.bank.members.phase cimport Phase
from sigaut_core.bank.periods.cycle cimport Cycle
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.arrays cimport Floats, Longs
from sigaut_core.native.hashing cimport scramble, uniform
from sigaut_core.native.numeric cimport add_scaled, clip, copy, fill, float_sqrt, limit, limit_float
from sigaut_core.native.vectorised cimport vectorised

cdef double SHORTEST_TURN, EARLY_BOOST, EARLY_CASES, OVERLAP_DISCOUNT, YOUTH, WANDERING_YOUTH, WALK_SPREAD, DRIFT_MEMORY, SAME_PERIOD, LEAST_TURNS
cdef Py_ssize_t FIRST_CASE, EARLY, REFRESH_EVERY, SOLVE_EVERY, FIRST_SEARCH, SEARCH_GROWTH, LONGEST_SEARCH_WAIT, LONGEST_REPLAY

@cython.final
@cython.no_gc
cdef class FarModel(Stored):
    cdef readonly FarLayout shared
    cdef Layout layout
    cdef Knots knots
    cdef Phase phase
    cdef readonly LongHistory history
    cdef readonly Profile short_profile, long_profile
    cdef readonly Marginal recent, lasting
    cdef readonly Anomalies anomalies
    cdef readonly FarRegression regression
    cdef readonly FarWidths widths
    cdef readonly Mixture mixture
    cdef readonly PendingCases pending
    cdef readonly Longs cases
    cdef public long long next_search

    cpdef int take(self, double value, long long elapsed) except -1
    cdef Py_ssize_t pass_gap(self, long long elapsed) except -1
    cpdef double turn(self) noexcept
    cpdef int choose_periods(self) except -1
    @cython.locals(fields=Floats)
    cpdef int restart(self) except -1
    cdef void follow(self, Py_ssize_t back, float* fields, Py_ssize_t stride) noexcept
    cdef void learn(self, FarWorkspace work, long long elapsed) noexcept
    cdef int forecast(self, FarWorkspace work, long long elapsed, float* near, double scale) except -1
    cdef Rows unroll(self, FarWorkspace work)
    @cython.locals(cycle=Cycle)
    cdef bint unroll_cycle(self, FarWorkspace work) noexcept
    cdef vectorised gather(self, FarWorkspace work, Rows long_profile) noexcept
    cdef vectorised take_near(self, FarWorkspace work, float* near, double scale) noexcept
    cdef void keep_cases(self, FarWorkspace work, Rows long_profile) noexcept
    cdef double youth(self) noexcept
    @cython.locals(move=float, unit=float, level=float, climb=float, youth=float, one=float, lead=int)
    cdef vectorised finish(self, FarWorkspace work, double scale) noexcept

cdef void subtract(float* target, float* left, float* right, Py_ssize_t count) noexcept
