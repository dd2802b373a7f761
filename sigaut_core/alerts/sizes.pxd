"""Sizes and indices that the C compiler must know, to unroll loops and to hold arrays inside objects."""

cdef enum:
    PEAKS = 8
    BLOCK = 16  # readings. Only the largest size of a block counts, so that one event gives few peaks.
    MOST_STATES = 96
    LEVELS = 4  # the first dimensions of a state. The others are sizes of errors.
    DIMENSIONS = 6
    MOST_STEPS = 64  # of a forecast that are looked at for a limit
    CELLS = 64  # of a table of offsets

# The inputs of the regression that gives the chance of passing a limit.
cdef enum:
    BIAS
    LARGEST  # the odds of the likeliest step, which the others call the largest
    INDEPENDENT  # the odds if the steps were independent
    INDEPENDENT_GAIN  # what that adds to the largest, as a chance
    FAR  # how far the largest is out in the tail
    SURE  # and how far it is in the other tail
    AVERAGE  # the steps' mean odds, less the largest
    LATELY  # whether the limit was passed within the last horizon
    USUALLY  # the share of horizons in which it has been passed
    SHORTFALL  # by how much the likeliest step's chance has lately fallen short
    LAST  # the last step's chance, less the likeliest step's
    RISE  # of the largest since the last forecast
    WIDENING  # of the band, from the first step to the last
    LAST_ERROR  # how far the last reading fell beyond its forecast, towards the limit
    FAST_DRIFT  # the same over the last few readings
    SLOW_DRIFT  # and over more
    LATER_DRIFT  # the same for the forecasts of a later step
    LATER_SIZE  # how large those errors were, whatever their side
    BY_PHASE  # how far the inputs above have fallen short at this phase of the signal's period
    BY_DWELL  # and this long after the limit was last passed
    INPUTS
