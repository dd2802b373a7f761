"""Times that a message holds as an object or a list, and not as text or a number."""

from datetime import date, datetime
from typing import Any

from sigaut_connectors.formats.encoded import unwrapped

# Whole seconds since 1970, and nanoseconds, as Protobuf, Firestore, ROS, Java and AWS SiteWise call them.
SECONDS_AND_NANOSECONDS = {
    "seconds": ("nanos", "nanoseconds"),
    "_seconds": ("_nanoseconds",),
    "sec": ("nanosec", "nsec"),
    "secs": ("nsecs",),
    "epochSecond": ("nano",),
    "timeInSeconds": ("offsetInNanos",),
}


def plain_time(time: Any) -> Any:
    """Text that the time parser takes, if the time is one of the known objects. Anything else is itself."""
    time = unwrapped(time)
    if isinstance(time, date) and not isinstance(time, datetime):
        return time.isoformat()
    if isinstance(time, list):
        return from_calendar_parts(time) or time
    if not isinstance(time, dict):
        return time
    if time.keys() == {"year", "month", "day"}:
        return "{year}-{month}-{day}".format_map(time)
    for seconds, parts in SECONDS_AND_NANOSECONDS.items():
        for part in parts:
            if seconds in time and time.keys() <= {seconds, part}:
                return f"{time[seconds]}.{time.get(part, 0)!s:0>9}"
    return time


def from_calendar_parts(parts: list[Any]) -> str | None:
    """Jackson writes a date as [2026, 3, 14], and adds the hour, minute, second and nanosecond as far as needed."""
    if len(parts) not in (3, 5, 6, 7) or not all(type(part) is int and 0 <= part < 10**9 for part in parts):
        return None
    return "{}-{}-{}T{}:{:02}:{:02}.{:09}".format(*parts, 0, 0, 0, 0)
