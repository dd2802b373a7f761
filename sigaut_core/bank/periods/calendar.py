"""The lengths that an hour, a day, a week and a year have at the usual intervals between readings."""

from functools import lru_cache

DAYS_A_WEEK = 7
DAYS_A_YEAR = 365.25
DAYS = (24, 48, 72, 96, 144, 288, 1440)
"""Readings a day, from hourly to one a minute."""
WEEKS = tuple(DAYS_A_WEEK * day for day in DAYS)
HOURS = (12, 60, 120, 240, 360, 720)
"""Readings an hour, from one in five minutes to one in five seconds."""
USUAL_PERIODS = tuple(sorted({*HOURS, *DAYS, *WEEKS, 480}))  # 480: a day of three-minute readings
"""One of these is preferred to a neighbour that is no better."""


def day_lengths(day: float) -> tuple[float, ...]:
    """The periods that may be a day: the sensor's own where that is known (not 0), or else the usual ones."""
    return (day,) if day else DAYS


def day_and_week(day: float) -> list[float]:
    """Those of the two that are known, and long enough to be periods."""
    return [period for period in (day, DAYS_A_WEEK * day) if 2 <= period <= 1e9]


@lru_cache(maxsize=64)
def preferred_periods(day: float) -> tuple[float, ...]:
    return (*day_and_week(day), *USUAL_PERIODS)


def calendar_periods(day: float) -> tuple[float, ...]:
    """Those that the far model always tries. Without a `day`, a step may be anything from seconds to a day."""
    if day:
        return day / 24, day, DAYS_A_WEEK * day, DAYS_A_YEAR * day
    return DAYS_A_WEEK, 12, 60, 360, *DAYS, *WEEKS, DAYS_A_YEAR, 24 * 360


def follows_local_time(period: float, day: float) -> bool:
    """Whether a period is a whole number of days, so that a clock change shifts its phase."""
    days = period / day if day else 0.0
    return days > 0.5 and abs(days - round(days)) < 0.01 * days
