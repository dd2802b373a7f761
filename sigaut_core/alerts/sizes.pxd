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
    AVERAGE  # the steps' mean odds, less the largest
    LATELY  # the largest, weighted by how lately the limit was passed
    USUALLY  # the share of horizons in which it has been passed
    SHORTFALL  # by how much the likeliest step's chance has lately fallen short
    FIRST  # the first step's chance, less the likeliest step's
    RISE  # of the largest since the last forecast
    FAST_DRIFT  # how far the last few readings fell beyond their forecasts, towards the limit
    SLOW_DRIFT  # the same over more readings
    ERROR_SIZE  # how large those errors were, whatever their side
    INPUTS
