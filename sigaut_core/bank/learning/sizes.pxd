"""Sizes that the C compiler should know. sizes.pyi names them to mypy."""

cdef enum:
    SLACK = 64  # readings that the history takes between two shifts
    BLOCK = 64  # moves that the correlogram adds at a time
    NEAR = 3  # analogues compare the changes over so many readings,
    FAR = 8  # and over so many
    ERAS = 8  # parts of the history, each of which gives one analogue
    CUES = 7  # single numbers that go into a width
    CYCLE_OUTPUTS = 4
    MOST_STATES = 336  # of a cycle: a week of half hours
    WIDTH_UNIT = 4096  # a cycle's log2 widths are kept in 16 bits, as so many parts of 1
