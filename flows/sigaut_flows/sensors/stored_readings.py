"""Readings that a clock is holding, as they are kept in a snapshot."""

from collections.abc import Iterable
from typing import Annotated, Any

import msgspec

from sigaut_connectors.messages import Reading

Time = Annotated[int, msgspec.Meta(ge=-(2**63), le=2**63 - 1)]
StoredValue = float | bool | str | tuple[float, ...]
Stored = list[tuple[Time, StoredValue, bytes, bytes, int]]


def save_readings(readings: Iterable[Reading]) -> list[Any]:
    # A path need not be UTF-8.
    return [(one.ts, one.value, one.raw, one.origin.encode(errors="surrogatepass"), one.position) for one in readings]


def load_readings(saved: Any, sensor: str) -> list[Reading]:
    if saved == []:  # as a rule, and `convert` takes long to read its type
        return []
    return [
        Reading(sensor, ts, value, raw, origin.decode(errors="surrogatepass"), position)
        for ts, value, raw, origin, position in msgspec.convert(saved, Stored)
    ]
