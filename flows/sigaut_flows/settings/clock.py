"""How a sensor's timestamps become steps on a regular grid."""

from math import ceil
from typing import Literal, get_args

import msgspec

from sigaut_connectors.durations import WEEK, Seconds, format_duration, parse_duration
from sigaut_connectors.errors import UsageError

Aggregate = Literal["mean", "last", "min", "max", "sum", "held", "increase"]

LONGEST_SECONDS = 1e9
HELD_WINDOWS, MOST_HELD_WINDOWS = 1000, 10_000  # how long a value stands by default, and at the most
DEFAULT_STEPS = 100  # the most, for a sensor that is fast enough for any window
ROUND_WINDOWS = {
    f"{count}{unit}": parse_duration(f"{count}{unit}")
    for unit, counts in {
        "s": (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 20, 30),
        "m": (1, 2, 5, 10, 15, 20, 30),
        "h": (1, 2, 3, 4, 6, 8, 12),
        "d": (1, 2),
        "w": (1, 2),
        "mo": (1, 3, 6, 12),
    }.items()
    for count in counts
}


class ClockSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    """Times are in seconds, by the readings' own timestamps."""

    interval: Seconds | None = None  # None infers it for each sensor
    every: str | None = None  # a window's length, as text, since 1w starts on a Monday and 7d need not
    aggregate: Aggregate = "mean"
    hold_for: Seconds | None = None  # how long a value stands for `held`; None is HELD_WINDOWS
    reorder: Seconds = 0.0  # how long a reading waits for earlier ones
    trusted_gap: int = 30  # in intervals; after a longer jump a reading waits for the next to bear it out
    timezone: str | None = None  # the input's, which is also that of the calendar

    def __post_init__(self) -> None:
        for name in ("interval", "hold_for"):
            seconds = getattr(self, name)
            if seconds is not None and not 1e-9 <= seconds <= LONGEST_SECONDS:
                raise UsageError(f"{name} is {seconds}; give a duration from 1e-9 to 1e9 seconds, or leave it out")
        if not 0 <= self.reorder <= LONGEST_SECONDS:
            raise UsageError(f"reorder is {self.reorder}; give a duration from 0 to 1e9 seconds")
        if not 2 <= self.trusted_gap < 2**63:
            raise UsageError(f"trusted_gap is {self.trusted_gap}; give a number of intervals, 2 or more")
        if self.aggregate not in get_args(Aggregate):
            raise UsageError(f"aggregate is {self.aggregate!r}; give one of {', '.join(get_args(Aggregate))}")
        if self.every is not None:
            msgspec.structs.force_setattr(self, "every", _window(self.every))
            if self.interval is not None:
                raise UsageError("interval takes one reading a step, and every aggregates them all; give only one")

    @property
    def step(self) -> float | None:
        """The seconds in a step, where the settings say."""
        return self.interval if self.every is None else parse_duration(self.every)


def _window(every: str) -> str:
    """One spelling for each window, so that 60m and 1h are the same setting."""
    try:
        seconds = parse_duration(every)
    except ValueError as error:
        raise UsageError(f"every is unusable: {error}") from None
    if not 0.001 <= seconds <= LONGEST_SECONDS:
        raise UsageError(f"every is {every}; give a duration from 1ms to 1e9 seconds")
    return f"{seconds / WEEK:.0f}w" if "w" in str(every) and seconds % WEEK == 0 else format_duration(seconds)


def steps_in(horizon_time: float, step: float) -> int:
    """The fewest steps that reach so far."""
    return ceil(horizon_time / step * (1 - 1e-12))


def default_window(horizon_time: float) -> str:
    return next((name for name, step in ROUND_WINDOWS.items() if steps_in(horizon_time, step) <= DEFAULT_STEPS), "12mo")
