"""Finds the ids that an output topic already has, so that none is used for other contents in silence."""

import re
from collections.abc import Iterable

import msgspec

from sigaut_connectors.kafka.read_back import Span
from sigaut_connectors.kafka.topic_offsets import Extent
from sigaut_connectors.messages import Record

_LAST_MESSAGES = 20_000  # in all partitions together
# The seq in a row of CSV, where it follows the sensor, and in line protocol, where it is the last field.
_SEQ_IN_TEXT = re.compile(rb'(?:"(?:[^"]|"")*"|[^",]*),(\d{1,19}),|sigaut_.*[ ,]seq=(\d{1,19})i -?\d+$', re.MULTILINE)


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
            sensor = key.decode(errors="replace")
            if found := _numbered(sensor, value):
                series = sensor, found.type == "alert"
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
            if is_known and (new := _numbered(sensor, value)):
                latest = self._latest.pop((sensor, new.type == "alert"), None)
                if latest is not None and (new.seq < latest.seq or new.id == latest.id):
                    return new.id
        return None


def seq_of(record: Record) -> int | None:
    return found.seq if (found := _numbered(*record)) else None


def _numbered(sensor: str, value: bytes) -> _Numbered | None:
    """The id and seq of a record in any output format. A dead letter has none."""
    decode = msgspec.json.decode if value.startswith(b"{") else msgspec.msgpack.decode
    try:
        return decode(value, type=_Numbered)
    except (ValueError, RecursionError):
        found = _SEQ_IN_TEXT.match(value)
    if found is None:
        return None
    seq = int(found[1] or found[2])
    return _Numbered("forecast", f"{sensor}:{seq}:f", seq)


def latest_spans(extent: Extent) -> list[Span]:
    each = max(_LAST_MESSAGES // extent.partitions, 1)
    spans = [Span(number, max(extent.first[number], end - each), end) for number, end in extent.end.items()]
    return [span for span in spans if span.start < span.end]


def unused_seq(highest: dict[str, int], extent: Extent) -> int:
    """A round number above every seq in the topic. A sensor that was not seen has had at most all of its offsets."""
    bound = max(highest.values(), default=0) + sum(extent.end.values())
    unit: int = 10 ** (len(str(bound)) - 1)
    return (bound // unit + 1) * unit
