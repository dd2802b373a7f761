"""Time zones by name."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from difflib import get_close_matches
from zoneinfo import ZoneInfo, available_timezones

from sigaut_connectors.errors import UsageError

OFFSET = re.compile(r"(?:UTC|GMT)?([+-])([01]?\d)(?::?([0-5]\d))?", re.IGNORECASE)
IANA_NAME = r"(?:Africa|America|Antarctica|Arctic|Asia|Atlantic|Australia|Europe|Indian|Pacific|US|Canada|Etc)/[\w/+-]+"

# Where an abbreviation has several meanings, this is the one that RFC 2822 or Europe gives it. IST has none.
FIXED = (
    "HST-10 AKST-9 AKDT-8 PST-8 PDT-7 MST-7 MDT-6 CST-6 CDT-5 EST-5 EDT-4 NST-3:30 NDT-2:30 ADT-3 BRT-3 "
    "Z+0 UT+0 UTC+0 GMT+0 WET+0 WEST+1 BST+1 CET+1 MEZ+1 WAT+1 CEST+2 MESZ+2 EET+2 SAST+2 EEST+3 MSK+3 EAT+3 PKT+5 "
    "WIB+7 HKT+8 SGT+8 AWST+8 JST+9 KST+9 ACST+9:30 ACDT+10:30 AEST+10 AEDT+11 NZST+12 NZDT+13"
)
# These say that the clock changes, so they stand for a place that keeps it so.
CHANGING = {
    "CET/CEST": "Europe/Brussels",
    "MEZ/MESZ": "Europe/Berlin",
    "EET/EEST": "Europe/Athens",
    "WET/WEST": "Europe/Lisbon",
    "GMT/BST": "Europe/London",
    "EST/EDT": "America/New_York",
    "CST/CDT": "America/Chicago",
    "MST/MDT": "America/Denver",
    "PST/PDT": "America/Los_Angeles",
    "AEST/AEDT": "Australia/Sydney",
    "NZST/NZDT": "Pacific/Auckland",
}
CHANGING |= {name[0] + "T": CHANGING[name] for name in ("EST/EDT", "CST/CDT", "MST/MDT", "PST/PDT")}
ABBREVIATIONS = CHANGING | dict(re.findall(r"([A-Z]+)(\S+)", FIXED))


def zone_named(name: str) -> tzinfo | None:
    """The zone for an IANA name or a fixed offset."""
    if name.upper() in ("UTC", "Z"):
        return UTC
    if fixed := OFFSET.fullmatch(name):
        shift = timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        return timezone(-shift if fixed[1] == "-" else shift)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None


def find_zone(name: str) -> tzinfo:
    """The zone that --timezone names."""
    if zone := zone_named(name):
        return zone
    close = get_close_matches(name.title(), sorted(available_timezones()), 1, 0.5) or ["Europe/Paris"]
    raise UsageError(f"--timezone {name!r} is unknown; give a name such as {close[0]}, or +02:00")


def utc_offset(wall: datetime) -> int:
    return (wall.utcoffset() or timedelta()) // timedelta(seconds=1)
