"""The places of things in the far model's arrays. sizes.pyi names them to mypy."""

# The fields of an emission. One for each quantile level follows, from QUANTILES on.
cdef enum:
    STEADY, RECENT, SPREAD, EMPTY, BORROWED, QUANTILES

# The features of the regression. Those before STEP_FEATURES differ by step.
cdef enum:
    SHORT_PATH, SHORT_RECENT, LONG_EXTRA, LONG_RECENT, STEP_FEATURES
    ANOMALY_BANDS = 4  # the first of BANDS parts of the anomaly, from the fastest to the slowest
    BANDS = 5
    LONG_EXTRA_NOW = 9
    SHORT_RECENT_NOW = 10
    EXCESS = 11
    FEATURES = 12

# What a width is made of. Those before STEP_CUES differ by step.
cdef enum:
    SHORT_SPREAD, LONG_SPREAD, SCALED_SPREAD, STEP_CUES
    LATEST_MOVES = 3
    USUAL_MOVES = 4
    USUAL_ANOMALY = 5
    ANOMALY = 6
    CUES = 7

# The distributions that are mixed.
cdef enum:
    REGRESSION, SHORT_PROFILE, LONG_PROFILE, MARGINAL, NEAR, EXPERTS

# What a departure from the usual level adds: to all quantiles, and more to those ahead of it and behind it.
cdef enum:
    LASTS, AHEAD, BEHIND, CONTINUATIONS

cdef enum:
    MOST_VALUES = 48  # in one emission
    MOST_KNOTS = 16
    PAIRS = 384  # of readings, on which a period is tried
