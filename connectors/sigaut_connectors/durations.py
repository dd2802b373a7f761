"""Lengths of time as people write them: 90s, 15m, 1h30m, 7d."""

import re
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal
from itertools import pairwise
from typing import Annotated

import msgspec

Seconds = Annotated[float, msgspec.Meta(title="duration")]
"""The type of a setting that may be written as a duration."""

MINUTE, HOUR, DAY, WEEK = 60, 3600, 86_400, 604_800
MONTH = 2_629_746  # on average, in the Gregorian calendar
YEAR = 12 * MONTH

UNITS = {"y": YEAR, "mo": MONTH, "w": WEEK, "d": DAY, "h": HOUR, "min": MINUTE, "m": MINUTE, "s": 1}
MILLISECOND = Decimal("0.001")
ADVICE = "write a number and a unit (ms, s, m, h, d, w, mo or y), such as 90s, 15m or 1h30m"

_PART = r"(\d{1,12}(?:\.\d{1,12})?|\.\d{1,12}) ?(ms|mo|min|[smhdwy]) ?"


def parse_duration(given: object) -> float:
    """In seconds, which is also what a bare number means. Raises ValueError."""
    if isinstance(given, timedelta):
        return given.total_seconds()
    if isinstance(given, str) and re.fullmatch(f"(?:{_PART})+", given.strip()):
        return float(sum(Decimal(number) * UNITS.get(unit, MILLISECOND) for number, unit in re.findall(_PART, given)))
    if isinstance(given, str | int | float) and not isinstance(given, bool):
        with suppress(ValueError, OverflowError):
            return float(given)
    raise ValueError(f"it is not a duration; {ADVICE}")


def format_duration(seconds: float) -> str:
    """In at most two units where that is exact, and in a form that `parse_duration` reads back."""
    if seconds > 0 and seconds % MONTH == 0:
        return f"{seconds / MONTH:.0f}mo"
    units = (("d", DAY), ("h", HOUR), ("m", MINUTE), ("s", 1))
    for (name, length), (smaller_name, smaller) in pairwise(units):
        if seconds >= length and seconds % smaller == 0:
            whole, rest = divmod(int(seconds), length)
            return f"{whole}{name}" + (f"{rest // smaller}{smaller_name}" if rest else "")
    return f"{seconds:.9f}".rstrip("0").rstrip(".") + "s"
