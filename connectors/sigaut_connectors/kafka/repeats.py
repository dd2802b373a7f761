"""Keeps a restarted job from writing a record twice, with no transactions.

A restart makes the records since the last snapshot again, byte for byte. The snapshot holds the output's ends, so the
job reads the topic from there, and leaves out each record that it finds.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from hashlib import blake2b

import msgspec

from sigaut_connectors.kafka.connection import log
from sigaut_connectors.kafka.read_back import Span
from sigaut_connectors.kafka.topic_offsets import Extent, Survey
from sigaut_connectors.messages import Record

MOST_READ_BACK = 5_000_000  # messages, at about 100 bytes of memory each


class OutputPosition(msgspec.Struct, frozen=True):
    """Where in a topic the records can be that came after a snapshot."""

    cluster: str
    topic: str
    topic_id: str
    ends: dict[int, int]  # they are at these offsets or later
    spans: list[Span] = []  # or in these earlier stretches, which a crashed run wrote; kept until the replay is over

    @classmethod
    def at_end(cls, survey: Survey, topic: str, spans: Iterable[Span] = ()) -> "OutputPosition":
        return cls(survey.cluster, topic, survey.topics[topic].id, survey.topics[topic].end, list(spans))

    def is_in(self, survey: Survey) -> bool:
        extent = survey.topics.get(self.topic)
        return extent is not None and self.cluster == survey.cluster and not extent.is_other_than(self.topic_id)

    def written_since(self, extent: Extent) -> list[Span]:
        """What there is to read back, now that the topic is as `extent` says."""
        latest = [Span(number, self.ends.get(number, 0), end) for number, end in extent.end.items()]
        wanted = [span for span in (*self.spans, *latest) if span.start < span.end and span.partition in extent.end]
        if any(span.start < extent.first[span.partition] for span in wanted):
            log.warning("some of what %r got after the last snapshot has expired, and may be written again", self.topic)
        spans = [Span(number, max(a, extent.first[number]), min(b, extent.end[number])) for number, a, b in wanted]
        spans = [span for span in spans if span.start < span.end]
        total = sum(span.end - span.start for span in spans)
        if total <= MOST_READ_BACK:
            return spans
        log.warning(
            f"%r got {total:,} messages after the last snapshot. Only the first {MOST_READ_BACK:,} are read back, so "
            "any later ones that this job wrote will be written again",
            self.topic,
        )
        return [Span(number, a, a + 1 + (b - a) * MOST_READ_BACK // total) for number, a, b in spans]


class Arrived:
    """The records that are in the topic and have yet to be made again.

    A record that was cut short to fit may be cut otherwise the next time. For those, `identify` gives the part that
    stays the same, and whether the record was cut.
    """

    def __init__(self, identify: Callable[[bytes], tuple[bytes, bool]] | None = None) -> None:
        self._identify = identify
        self._digests: Counter[bytes] = Counter()  # one message can give several dead letters that are alike

    def __bool__(self) -> bool:
        return bool(self._digests)

    def add(self, messages: Iterable[tuple[bytes, bytes]]) -> None:
        for key, value in messages:
            identity, was_cut = self._identify(value) if self._identify else (value, False)
            self._digests[_digest(key, identity if was_cut else value)] += 1

    def take(self, record: Record) -> bool:
        """Whether the record, which is whole, is there. It then counts as made."""
        key, value = record[0].encode(), record[1]
        if self._take(_digest(key, value)):
            return True
        return self._identify is not None and self._take(_digest(key, self._identify(value)[0]))

    def clear(self) -> None:
        self._digests.clear()

    def _take(self, digest: bytes) -> bool:
        count = self._digests.pop(digest, 0)
        if count > 1:
            self._digests[digest] = count - 1
        return count > 0


def _digest(key: bytes, value: bytes) -> bytes:
    return blake2b(b"%d %s%s" % (len(key), key, value), digest_size=15).digest()
