"""What a sensor's snapshot holds of its alerts."""

from typing import Annotated, Literal

import msgspec

from sigaut_connectors.records.shapes import AlertKind

Count = Annotated[int, msgspec.Meta(ge=0, lt=2**62)]


class Episode(msgspec.Struct, array_like=True, gc=False):
    """The record at which it opened and, for a limit's, which limit."""

    seq: Count
    ts: int
    side: Literal["above", "below"]
    limit: float


Saved = tuple[tuple[Count, int, Count, Count, Count], dict[AlertKind, Episode], tuple[float, float] | None]
