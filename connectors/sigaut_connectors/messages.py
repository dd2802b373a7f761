"""What travels between the steps of the dataflow. Times are nanoseconds since 1970, in UTC."""

import msgspec

Value = float | bool | str | tuple[float, ...]
"""A number (NaN where it is missing), a class, or a vector."""

Record = tuple[str, bytes]
"""What a sink takes: the key, and one encoded record with no line end."""


class Message(msgspec.Struct, gc=False):
    """Bytes from a source, not yet decoded."""

    payload: bytes | None  # None is a tombstone
    origin: str  # a file's path, or topic/partition
    position: int  # a line number or an offset
    key: bytes | None = None
    ts: int | None = None
    headers: list[tuple[str, bytes]] | None = None
    by_labels: bool = False  # its labels name its sensor, ahead of the key, as its file holds several series
    trim: bool = False  # as with --trim, since its file has one name both with and without spaces around it


class Reading(msgspec.Struct, gc=False, array_like=True):
    """One value of one sensor. It keeps its bytes, as a later step may yet refuse it."""

    sensor: str
    ts: int
    value: Value
    raw: bytes = b""
    origin: str = ""
    position: int = 0
    fold: int = 0  # where clocks went back and this local time came twice, the distance to its second occurrence


class DeadLetter(msgspec.Struct, gc=False):
    """Input that gave no forecast, and why."""

    reason: str  # one of a few fixed words, such as "malformed" or "late"
    detail: str  # what was found and what to do about it
    raw: bytes
    origin: str
    position: int
    sensor: str | None = None


Item = Message | Reading | DeadLetter
"""What a file gives: messages to decode, or the readings and dead letters of a table."""
