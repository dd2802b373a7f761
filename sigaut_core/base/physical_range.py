"""Keeps a forecast within the values that its sensor can take."""

from typing import Any

import cython

if not cython.compiled:
    from sigaut_core.forecast import Forecast
    from sigaut_core.native.clib import PyBytes_AS_STRING, PyBytes_FromStringAndSize


def within_range(forecast: Forecast, low: float, high: float) -> Forecast:
    """Clips a new forecast in place. The quantiles of a clipped value are its clipped quantiles, so they stay true."""
    if forecast.packed is not None:
        forecast.packed = clipped(forecast.packed, low, high)
    if forecast.correction is not None:
        correction = forecast.correction  # type: Any
        correction.estimated = clipped(correction.estimated, low, high)
        correction.before = clipped(correction.before, low, high)
        correction.after = clipped(correction.after, low, high)
    return forecast


def clipped(numbers: Any, low: float, high: float) -> Any:
    """For C doubles, a float, or tuples of those. A class is left as it is."""
    if isinstance(numbers, tuple):
        return tuple([clipped(part, low, high) for part in numbers])
    if isinstance(numbers, float):
        return min(max(numbers, low), high)
    if not isinstance(numbers, bytes):
        return numbers
    made = PyBytes_FromStringAndSize(cython.NULL, len(numbers))
    source = cython.cast(cython.p_double, PyBytes_AS_STRING(numbers))  # type: Any
    target = cython.cast(cython.p_double, PyBytes_AS_STRING(made))  # type: Any
    for place in range(len(numbers) // 8):
        target[place] = min(max(source[place], low), high)
    return made
