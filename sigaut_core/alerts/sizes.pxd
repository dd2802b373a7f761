"""Sizes that the C compiler must know, to unroll loops and to hold arrays inside objects."""

cdef enum:
    PEAKS = 8
    BLOCK = 16  # readings. Only the largest size of a block counts, so that one event gives few peaks.
    MOST_STATES = 48
    DIMENSIONS = 6
    INPUTS = 8  # of the regression that gives the chance of passing a limit
    MOST_STEPS = 64  # of a forecast that it looks at
