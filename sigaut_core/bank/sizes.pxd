"""Sizes that the C compiler should know. sizes.pyi names them to mypy."""

cdef enum:
    BLOCK = 64  # moves that the correlogram adds at a time
    SHORT_CHANGE = 3  # analogues compare the changes over so many readings,
    LONG_CHANGE = 8  # and over so many
    ERAS = 8  # parts of the history, each of which gives one analogue. At most WIDTH_SHARES
    MOST_LAGS = 32  # of the autoregression
    CYCLE_OUTPUTS = 4
    MOST_STATES = 336  # of a cycle: a week of half hours
    WIDTH_UNIT = 4096  # a cycle's log2 widths are kept in 16 bits, as so many parts of 1

# What a width is made of. Those before CUES are single numbers, and the two after them differ by step.
cdef enum:
    LATEST_ERROR, RECENT_ERROR, USUAL_ERROR, LASTING_ERROR, DISTANCE_AND_ERROR, TYPICAL_MOVE, DISTANCE, CUES
    FORECAST_MOVE = 7
    DISAGREEMENT = 8
    WIDTH_SHARES = 9

# The regime automaton.
cdef enum:
    CLASSES = 8  # of values
    AT_REST = 3
    DWELLS = 5  # classes of dwell times
    STATES = CLASSES * DWELLS
    EXITS = CLASSES + 1
