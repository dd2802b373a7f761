"""Finds the ids that an output topic already has, so that none is used for other contents in silence."""

from collections.abc import Iterable

import msgspec

from sigaut_connectors.kafka.read_back import Span
from sigaut_connectors.kafka.topic_offsets import Extent
from sigaut_connectors.messages import Record

_LAST_MESSAGES = 20_000  # in all partitions together


class _Numbered(msgspec.Struct, gc=False):
    type: str
    id: str
    seq: int


class UsedIds:
    """Each sensor's latest record and latest alert. Its numbers only rise, so the latest stands for all."""

    def __init__(self) -> None:
        self._latest: dict[tuple[str, bool], _Numbered] = {}

    def add(self, messages: Iterable[tuple[bytes, bytes]]) -> None:
        for key, value in messages:
            if found := _numbered(value):
                series = key.decode(errors="replace"), found.type == "alert"
                if found.seq >= self._latest.get(series, found).seq:
                    self._latest[series] = found

    def highest_seqs(self) -> dict[str, int]:
        """By sensor."""
        rising = sorted(self._latest.items(), key=lambda item: item[1].seq)
        return {sensor: latest.seq for (sensor, _), latest in rising}

    def first_reused(self, records: Iterable[Record]) -> str | None:
        """The first id among them that is taken. Only a sensor's first record is looked at, here or later."""
        for sensor, value in records if self._latest else ():
            is_known = (sensor, False) in self._latest or (sensor, True) in self._latest
            if is_known and (new := _numbered(value)):
                latest = self._latest.pop((sensor, new.type == "alert"), None)
                if latest is not None and (new.seq < latest.seq or new.id == latest.id):
                    return new.id
        return None


def seq_of(value: bytes) -> int | None:
    return found.seq if (found := _numbered(value)) else None


def _numbered(value: bytes) -> _Numbered | None:
    """Of a record in JSON or msgpack. Dead letters and other formats have no ids."""
    decode = msgspec.json.decode if value.startswith(b"{") else msgspec.msgpack.decode
    try:
        return decode(value, type=_Numbered)
    except (ValueError, RecursionError):
        return None


def latest_spans(extent: Extent) -> list[Span]:
    each = max(_LAST_MESSAGES // extent.partitions, 1)
    spans = [Span(number, max(extent.first[number], end - each), end) for number, end in extent.end.items()]
    return [span for span in spans if span.start < span.end]


def unused_seq(highest: dict[str, int], extent: Extent) -> int:
    """A round number above every seq in the topic. A sensor that was not seen has had at most all of its offsets."""
    bound = max(highest.values(), default=0) + sum(extent.end.values())
    unit: int = 10 ** (len(str(bound)) - 1)
    return (bound // unit + 1) * unit
