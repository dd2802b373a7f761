"""A lane is a fixed share of all the partitions that the topics have or will have.

Bytewax fixes a source's parts when a run starts. Its parts are therefore lanes, which can take on a new partition.
"""

import zlib
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from bytewax.inputs import StatefulSourcePartition

from sigaut_connectors.errors import RunError
from sigaut_connectors.kafka.connection import log
from sigaut_connectors.kafka.consumer import NO_END, Cursor, Reader
from sigaut_connectors.kafka.position import Position, TopicPosition, encode
from sigaut_connectors.kafka.topic_offsets import Extent, Survey
from sigaut_connectors.messages import Message

GROUP_COUNT = 12
"""Part of the stored format, like `group_of`. It divides evenly among 2, 3, 4, 6 and 12 workers."""

_EMPTY_PAUSE = timedelta(seconds=0.2)


def group_of(topic: str, partition: int) -> int:
    return (zlib.crc32(topic.encode()) + partition) % GROUP_COUNT


class PartitionGroup(StatefulSourcePartition[Message, bytes]):
    """`peers` lists the worker's open lanes. The first of them that has a partition polls for all."""

    def __init__(
        self, number: int, reader: Reader, peers: list["PartitionGroup"], position: Position, until_end: bool
    ) -> None:
        self._number = number
        self._reader = reader
        self._peers = peers
        self._until_end = until_end
        self._resumed = position
        self._ids: dict[str, str] = {}
        self._cursors: list[Cursor] = []
        self._waiting: list[Message] = []
        self._survey = reader.watcher.survey
        peers.append(self)
        for topic, extent in self._survey.topics.items():
            self._take_topic(topic, extent, position[topic])
        self._settled = False

    def next_batch(self) -> list[Message]:
        if self._cursors and self is next(lane for lane in self._peers if lane._cursors):
            self._reader.poll(alone=len(self._peers) == GROUP_COUNT)
        batch = self._waiting.copy()
        self._waiting.clear()
        self._reader.waiting -= len(batch)
        watcher = self._reader.watcher
        if watcher.failure:
            raise RunError(watcher.failure)
        if watcher.survey is not self._survey or not self._settled:
            self._follow(watcher.survey)
        if self._until_end and not batch and all(cursor.offset >= cursor.end for cursor in self._cursors):
            raise StopIteration
        return batch

    def next_awake(self) -> datetime | None:
        if not self._settled or self._waiting:
            return None
        now, next_poll = datetime.now(UTC), self._reader.next_poll
        if not self._cursors:
            return now + _EMPTY_PAUSE
        return next_poll if next_poll and next_poll > now else None  # a time in the past would make the worker spin

    def snapshot(self) -> bytes:
        position = self._resumed | {topic: TopicPosition(identity, {}) for topic, identity in self._ids.items()}
        for cursor in self._cursors:
            position[cursor.topic].offsets[cursor.partition] = self._passed_on(cursor)
        return encode(position)

    def close(self) -> None:
        for cursor in self._cursors:
            self._reader.halt(cursor)
            cursor.offset = self._passed_on(cursor)
        self._reader.waiting -= len(self._waiting)
        self._peers.remove(self)
        if not self._peers:
            self._reader.close()

    def _passed_on(self, cursor: Cursor) -> int:
        """Messages that still wait here are no part of this epoch."""
        return next((message.position for message in self._waiting if message.origin == cursor.origin), cursor.offset)

    def _follow(self, survey: Survey) -> None:
        """Bring the cursors into line with the topics as they are now."""
        self._survey, self._settled = survey, True
        for topic, extent in survey.topics.items():
            if self._ids[topic] and extent.id and self._ids[topic] != extent.id:
                self._restart_topic(topic, extent)
            elif not self._until_end and (added := self._add_cursors(topic, extent, lambda _: 0)):
                log.info("reading the new partition %s", ", ".join(cursor.origin for cursor in added))
                self._reader.refresh(topic)
            self._ids[topic] = extent.id
        for cursor in self._cursors:
            if not cursor.fetching and cursor.halted_at <= survey.began:
                self._resume(cursor, survey.topics[cursor.topic])

    def _take_topic(self, topic: str, extent: Extent, position: TopicPosition) -> None:
        self._ids[topic] = position.id
        count = max(len(extent.end), max(position.offsets, default=-1) + 1)
        self._add_cursors(topic, extent, lambda partition: position.offsets.get(partition, 0), count)

    def _add_cursors(self, topic: str, extent: Extent, offset: Callable[[int], int], count: int = 0) -> list[Cursor]:
        added = []
        for partition in range(count or len(extent.end)):
            if group_of(topic, partition) == self._number and (topic, partition) not in self._reader.cursors:
                end = extent.end[partition] if self._until_end and partition < len(extent.end) else NO_END
                cursor = Cursor(topic, partition, offset(partition), end, self._waiting, f"{topic}/{partition}")
                self._reader.cursors[topic, partition] = cursor
                added.append(cursor)
        self._cursors += added
        return added

    def _restart_topic(self, topic: str, extent: Extent) -> None:
        old = [cursor for cursor in self._cursors if cursor.topic == topic]
        if old:
            self._accept_loss(
                f"topic {topic!r} is not the one that this job was reading: it was deleted and created again, or "
                f"{self._reader.link.brokers} is another cluster. What was unread in the old one is gone",
                "the new topic's beginning",
            )
        for cursor in old:
            self._reader.halt(cursor)
            self._cursors.remove(cursor)
            del self._reader.cursors[topic, cursor.partition]
        if self._add_cursors(topic, extent, extent.first.__getitem__):
            self._reader.refresh(topic)

    def _resume(self, cursor: Cursor, extent: Extent) -> None:
        if cursor.partition >= len(extent.end):
            return  # this broker has yet to hear of it
        first, end = extent.first[cursor.partition], extent.end[cursor.partition]
        if cursor.halted_at and cursor.offset >= cursor.end:
            return  # read to its end
        if not first <= cursor.offset <= end:
            problem = (
                f"starts at {first}: {first - cursor.offset} messages expired or were deleted before they were read"
                if cursor.offset < first
                else f"ends at {end}: it was truncated, or restored from an older copy"
            )
            self._accept_loss(
                f"this job is at offset {cursor.offset} of {cursor.origin}, which now {problem}", f"offset {first}"
            )
            cursor.offset = first
        if cursor.offset < cursor.end:
            self._reader.fetch(cursor)

    def _accept_loss(self, problem: str, place: str) -> None:
        if not self._reader.link.settings.skip_expired:
            raise RunError(f"{problem}. To go on from {place}, keeping what was learnt, run with --skip-expired")
        log.warning("%s. Going on from %s", problem, place)
