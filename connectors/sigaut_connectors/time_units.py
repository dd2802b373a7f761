"""The units of --time-unit: their lengths in nanoseconds, and where they start counting."""

from datetime import UTC, datetime

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

SECOND = 1_000_000_000
DAY_SECONDS = 86_400

UNITS = {"auto": 0, "s": SECOND, "ms": 1_000_000, "us": 1_000, "ns": 1}
UNITS |= {"min": 60 * SECOND, "h": 3600 * SECOND, "d": DAY_SECONDS * SECOND, "excel": DAY_SECONDS * SECOND}
UNITS |= {"ticks": 100, "filetime": 100}
# Seconds from where a unit starts counting to 1970: spreadsheets from the end of 1899, .NET from 1, Windows from 1601.
ORIGINS = {"excel": 25_569 * DAY_SECONDS, "ticks": 62_135_596_800, "filetime": 11_644_473_600}
LOCAL_UNITS = ("excel", "ticks")  # these count what a wall clock shows


def counted_in_ticks(number: float) -> str | None:
    """The unit of 100 ns, if there is one, in which the number is a time between 2005 and 2040."""
    units = (unit for unit in ("ticks", "filetime") if 1.1e9 < number / 1e7 - ORIGINS[unit] < 2.2e9)
    return next(units, None)
