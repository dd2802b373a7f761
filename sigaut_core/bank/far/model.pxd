cimport cython
from sigaut_core.bank.far.anomalies cimport Anomalies
from sigaut_core.bank.far.calibration cimport Calibration
from sigaut_core.bank.far.knots cimport Knots
from sigaut_core.bank.far.long_history cimport LongHistory
from sigaut_core.bank.far.mixture cimport Mixture
from sigaut_core.bank.far.oscillation cimport Oscillation
from sigaut_core.bank.far.pending cimport PendingCases
from sigaut_core.bank.far.regression cimport FarRegression
from sigaut_core.bank.far.seasons cimport Seasons
from sigaut_core.bank.far.similarity cimport SimilarTurns
from sigaut_core.bank.far.sizes cimport AT_PRESENT, EMPTY, LONG_PERIOD, OSCILLATION, RECENT, RECENT_TURNS, SHORT_PATH, SIMILAR_TURNS, SPREAD, STEADY
from sigaut_core.bank.far.widths cimport FarWidths
from sigaut_core.bank.far.workspace cimport FarLayout, FarWorkspace
from sigaut_core.bank.layout cimport Layout
from sigaut_core.bank.members.phase cimport Phase
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.arrays cimport Floats, Longs
from sigaut_core.native.numeric cimport clip, fill, float_sqrt, limit
from sigaut_core.native.vectorised cimport vectorised

cdef double EARLY_BOOST, EARLY_CASES, OVERLAP_DISCOUNT, YOUTH, WANDERING_YOUTH, WALK_SPREAD, WALK_ANOMALY, DOUBTED_TURNS, DRIFT_MEMORY
cdef Py_ssize_t FIRST_CASE, EARLY, REFRESH_EVERY, SOLVE_EVERY, REPLAYED_TURNS, LONGEST_REPLAY
cdef Py_ssize_t FIRST_REVIEW, REVIEW_GROWTH, SHORTEST_WAIT, LONGEST_WAIT

@cython.final
cdef class FarModel(Stored):
    cdef readonly FarLayout shared
    cdef Layout layout
    cdef Knots knots
    cdef readonly LongHistory history
    cdef readonly Seasons seasons
    cdef readonly Anomalies anomalies
    cdef readonly SimilarTurns similar_turns
    cdef readonly Oscillation oscillation
    cdef readonly FarRegression regression
    cdef readonly FarWidths widths
    cdef readonly Mixture mixture
    cdef readonly Calibration calibration
    cdef readonly PendingCases pending
    cdef readonly Longs cases
    cdef public long long next_review

    cdef int take(self, double value, long long elapsed) except -1
    cdef int hold(self, double value, long long elapsed) except -1
    cdef int review(self, bint levels_changed) except -1
    @cython.locals(fields=Floats, replayed=Py_ssize_t, back=Py_ssize_t)
    cdef int restart(self) except -1
    cdef void follow(self, Py_ssize_t back, float* fields, Py_ssize_t stride) noexcept
    cdef int forecast(self, FarWorkspace work, long long elapsed, float* near, double scale) except -1
    cdef void learn(self, FarWorkspace work, long long elapsed) noexcept
    cdef vectorised gather_features(self, FarWorkspace work) noexcept
    @cython.locals(present=float, climb=float, unit=float, step=int)
    cdef vectorised take_near(self, FarWorkspace work, float* near, double scale) noexcept
    cdef void mix(self, FarWorkspace work, double unit) noexcept
    cdef double youth(self) noexcept

cdef void subtract(float* target, float* left, float* right, Py_ssize_t count) noexcept
