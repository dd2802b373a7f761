"""Sizes and indices that the C compiler must know, to unroll loops and to hold arrays inside objects."""

cdef enum:
    PEAKS = 8
    BLOCK = 16  # readings. Only the largest size of a block counts, so that one event gives few peaks.
    MOST_STATES = 96
    LEVELS = 4  # the first dimensions of a state. The others are sizes of errors.
    DIMENSIONS = 6
    MOST_STEPS = 64  # of a forecast that are looked at for a limit

# The inputs of the regression that gives the chance of passing a limit.
cdef enum:
    BIAS
    LARGEST  # the odds of the likeliest step, which the others call the largest
    INDEPENDENT  # the odds if the steps were independent
    FAR  # how far the largest is out in the tail
    SURE  # and how far it is in the other tail
    AVERAGE  # the steps' mean odds, less the largest
    LATELY  # whether the limit was passed within the last horizon
    USUALLY  # the share of horizons in which it has been passed
    SHORTFALL  # by how much the likeliest step's chance has lately fallen short
    FIRST  # the first step's chance, less the likeliest step's
    RISE  # of the largest since the last forecast
    WIDENING  # of the band, from the first step to the last
    LAST_ERROR  # how far the last reading fell beyond its forecast, towards the limit
    FAST_DRIFT  # the same over the last few readings
    SLOW_DRIFT  # and over more
    ERROR_SIZE  # how large those errors were, whatever their side
    INPUTS
