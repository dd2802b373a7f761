"""What a sensor's snapshot holds of its alerts."""

from typing import Annotated, Literal

import msgspec

from sigaut_connectors.records.shapes import AlertKind

Count = Annotated[int, msgspec.Meta(ge=0, lt=2**62)]


class Episode(msgspec.Struct, array_like=True, gc=False):
    """The record at which it opened. A limit's says which limit, and a silence's has the time of the last reading."""

    seq: Count
    ts: int
    side: Literal["above", "below"]
    limit: float
    last_reading: int = 0


Saved = tuple[tuple[Count, int, Count, Count, Count], dict[AlertKind, Episode], tuple[float, float] | None]
