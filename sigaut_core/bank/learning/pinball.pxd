"""pinball.pyi describes this to mypy."""

cdef inline double pinball_slope(double level, double error) noexcept nogil:
    # How fast the pinball loss falls as a quantile rises, given the reading less the quantile.
    return level - 1 if error < 0 else level
