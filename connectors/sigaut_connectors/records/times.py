"""A record's time as text, and back."""

from datetime import datetime, timedelta

from sigaut_connectors.records.json_writer import JsonWriter
from sigaut_connectors.time_units import EPOCH, SECOND


def record_time(ts: int) -> str:
    """Nanoseconds since 1970, written as in every record: in UTC, with 0, 3, 6 or 9 decimals."""
    out = JsonWriter()
    later = max(ts // SECOND, 0)  # a step may lie beyond what 64 bits of nanoseconds hold
    out.time(ts - later * SECOND, later)
    return out.finish()[1:-1].decode()


def nanoseconds(time: str) -> int:
    """A record's time, of which `datetime` would keep only the microseconds."""
    whole, _, fraction = time.removesuffix("Z").partition(".")
    seconds = (datetime.fromisoformat(whole + "Z") - EPOCH) // timedelta(seconds=1)
    return seconds * SECOND + int(fraction.ljust(9, "0"))
