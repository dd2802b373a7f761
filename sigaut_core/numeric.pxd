"""Small inline functions for the compiled modules. numeric.pyi describes them to mypy."""

cdef inline double clip(double x, double low, double high) noexcept nogil:
    # NaN gives `low`, so the result is always safe to turn into an index.
    return low if not x >= low else high if x > high else x

cdef inline double limit(double x, double size) noexcept nogil:
    return clip(x, -size, size)
