"""The places of things in the far model's arrays. sizes.pyi names them to mypy."""

# The fields of an emission. One for each quantile level follows, from QUANTILES on.
cdef enum:
    STEADY, RECENT, SPREAD, EMPTY, BORROWED, QUANTILES

# The features of the regression. Those before STEP_FEATURES differ by lead: the short profile's path, and then what
# four other forecasts add to it.
cdef enum:
    SHORT_PATH, RECENT_TURNS, LONG_PERIOD, SIMILAR_TURNS, OSCILLATION, STEP_FEATURES
    AT_PRESENT = 4  # added to one of the first three of those, gives the place of its value at lead 0
    ANOMALY_BANDS = 8  # the first of BANDS parts of the anomaly, from the fastest to the slowest
    BANDS = 5
    FEATURES = 13

# What a width is made of. The first two differ by lead.
cdef enum:
    PHASE_SPREAD, SCALED_SPREAD, LATEST_MOVES, USUAL_MOVES, USUAL_ANOMALY, CUES

# The distributions that are mixed.
cdef enum:
    REGRESSION, SHORT_PROFILE, LONG_PROFILE, MARGINAL, NEAR, EXPERTS

cdef enum:
    MOST_VALUES = 48  # in one emission
    SHORT_TURNS = 35  # of the short period that are remembered: five weeks of days
    WEEK = 7  # days
    LANES = 64  # partial sums
    MOST_KNOTS = 16
    PAIRS = 384  # of readings, on which a period is tried
