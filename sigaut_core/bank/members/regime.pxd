cimport cython
from libc.math cimport fabs
from sigaut_core.bank.layout cimport Layout
from sigaut_core.bank.learning.pinball cimport pinball_slope
from sigaut_core.bank.learning.workspace cimport Workspace
from sigaut_core.bank.members.base cimport Member
from sigaut_core.bank.sizes cimport AT_REST, CLASSES, DWELLS, EXITS, STATES
from sigaut_core.base.signal cimport Signal
from sigaut_core.native.arrays cimport Bytes, Doubles, Floats, Longs
from sigaut_core.native.numeric cimport add_scaled, clip, decay, fill, limit, ramp
from sigaut_core.native.vectorised cimport vectorised

cdef double[6] EDGES
cdef int[4] DWELL_EDGES
cdef double CENTRE_RATE, UNIT_RATE, MISMATCH, MOST_VOTES, LEAST_VOTES, EXIT_RATE, EMISSION_RATE, REST_RATE, SOME_REST, MUCH_REST
cdef double WEIGHT_RATE, EARLY_RATE, INTERMITTENT_RATE, COST, FAR_LOWER, BEHIND_COST, ERROR_RATE, NEARNESS, LEAST_WEIGHT, IDLE_SHARE, IDLE_VOTES
cdef float LEAST_CHANCE
cdef int FIRST_TRIALS, TRIAL_EVERY, TRIAL_STEPS, MOST_STEPS

cdef class Regime(Member):
    cdef Layout layout
    cdef public int state
    cdef public long long seen, dwell, outcomes
    cdef public double centre, unit, rest, votes, rest_share, own_error, bank_error
    cdef readonly Longs visits
    cdef readonly Floats exits, near_weights, far_weights, trials
    cdef readonly Doubles means, deviations, saved_centres
    cdef readonly Bytes saved_states

    cdef int observe(self, Signal signal) except -1
    cdef void follow_centre(self, double value) noexcept
    cdef int class_of(self, double value) noexcept
    @cython.locals(is_idle=bint)
    cdef void enter(self, int state) noexcept
    @cython.locals(chance=float, none=float, staying_on=float, total=float, state=int, kind=int)
    cdef vectorised propagate(self, float* chances, float* by_class) noexcept
    @cython.locals(kind=int)
    cdef void forecast(self, int state, double height, double scale, float* quantiles) noexcept
    @cython.locals(near=float, slope=float, step=int)
    cdef void revise(self, Signal signal, Workspace work) noexcept
    cdef void save_features(self, Py_ssize_t entry) noexcept
    @cython.locals(near=float, slope=float, step=int, gap=float, gain=float)
    cdef void learn(self, Workspace work) noexcept
    cdef double intermittent_cost(self, Workspace work) noexcept
