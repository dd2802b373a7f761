"""Finds the ids that an output topic already has, which a job with a new state would use again."""

from collections.abc import Iterable

import msgspec

from sigaut_connectors.kafka.read_back import Span
from sigaut_connectors.kafka.topic_offsets import Extent

_LAST_MESSAGES = 20_000  # in all partitions together


class _Numbered(msgspec.Struct):
    seq: int


def seq_of(value: bytes) -> int | None:
    """Of a record in JSON or msgpack. Anything else has none."""
    decode = msgspec.json.decode if value.startswith(b"{") else msgspec.msgpack.decode
    try:
        return decode(value, type=_Numbered).seq
    except (ValueError, RecursionError):
        return None


def latest_spans(extent: Extent) -> list[Span]:
    each = max(_LAST_MESSAGES // extent.partitions, 1)
    spans = [Span(number, max(extent.first[number], end - each), end) for number, end in extent.end.items()]
    return [span for span in spans if span.start < span.end]


def highest_seqs(batches: Iterable[list[tuple[bytes, bytes]]]) -> dict[str, int]:
    """By sensor."""
    highest: dict[str, int] = {}
    for batch in batches:
        for key, value in batch:
            if (seq := seq_of(value)) is not None:
                sensor = key.decode(errors="replace")
                highest[sensor] = max(seq, highest.get(sensor, seq))
    return highest


def unused_seq(highest: dict[str, int], extent: Extent) -> int:
    """A round number above every seq in the topic. A sensor that was not seen has had at most all of its offsets."""
    bound = max(highest.values(), default=0) + sum(extent.end.values())
    unit: int = 10 ** (len(str(bound)) - 1)
    return (bound // unit + 1) * unit
