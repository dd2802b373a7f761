"""The partitions of one lane, as one part of a Bytewax source."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

from bytewax.inputs import StatefulSourcePartition

from sigaut_connectors.errors import RunError
from sigaut_connectors.kafka.connection import log
from sigaut_connectors.kafka.consumer import Reader
from sigaut_connectors.kafka.cursor import NO_END, Cursor
from sigaut_connectors.kafka.position import Position, TopicPosition, encode, lane_of, lane_share
from sigaut_connectors.kafka.topic_offsets import Extent, Survey
from sigaut_connectors.messages import Message
from sigaut_connectors.plurals import many

_EMPTY_PAUSE = timedelta(seconds=0.2)


@dataclass
class Shared:
    """What the lanes of one worker have in common. The first open one that has a partition polls for all."""

    reader: Reader
    lanes: int  # in all the workers
    until_end: bool
    due: Callable[[Cursor], int] = lambda cursor: len(cursor.waiting)
    open: list["PartitionGroup"] = field(default_factory=list)
    built: int = 0

    def reads_all(self) -> bool:
        return self.built == self.lanes


class PartitionGroup(StatefulSourcePartition[Message, bytes]):
    def __init__(self, lane: int, shared: Shared, position: Position) -> None:
        self._lane, self._shared, self._reader = lane, shared, shared.reader
        self._resumed = lane_share(position, lane, shared.lanes)  # topics that have left the input stay in it
        self._ids: dict[str, str] = {}
        self._cursors: list[Cursor] = []
        self._ready: dict[Cursor, None] = {}
        self._survey = self._reader.watcher.survey
        shared.open.append(self)
        shared.built += 1
        for topic, extent in self._survey.topics.items():
            self._ids[topic] = position[topic].id
            self._add_cursors(topic, extent, self._resumed[topic])
        self._settled = False

    def next_batch(self) -> list[Message]:
        reader, shared = self._reader, self._shared
        if self._cursors and self is next(group for group in shared.open if group._cursors):
            reader.poll(alone=shared.reads_all())
        if reader.watcher.failure:
            raise RunError(reader.watcher.failure)
        if reader.watcher.survey is not self._survey or not self._settled:
            self._follow(reader.watcher.survey)
        if shared.until_end and not self._ready and all(cursor.finished for cursor in self._cursors):
            raise StopIteration
        return self._take() if self._ready else []

    def next_awake(self) -> datetime | None:
        if not self._settled or self._ready:
            return None
        now, next_poll = datetime.now(UTC), self._reader.next_poll
        if not self._cursors:
            return now + _EMPTY_PAUSE
        return next_poll if next_poll and next_poll > now else None  # a time in the past would make the worker spin

    def snapshot(self) -> bytes:
        """Messages that still wait here are no part of this epoch."""
        position = self._resumed | {topic: TopicPosition(identity, {}) for topic, identity in self._ids.items()}
        for cursor in self._cursors:
            position[cursor.topic].offsets[cursor.partition] = None if cursor.from_oldest else cursor.position
            if landmark := cursor.landmark:
                position[cursor.topic].landmarks[cursor.partition] = landmark
        return encode(position)

    def close(self) -> None:
        for cursor in self._cursors:
            cursor.offset = cursor.position
            self._drop(cursor)
        self._shared.open.remove(self)
        if not self._shared.open:
            self._reader.close()

    def _take(self) -> list[Message]:
        batch: list[Message] = []
        while True:
            before = len(batch)
            for cursor in list(self._ready):
                if count := self._shared.due(cursor):
                    batch += cursor.take(count)
                    self._settled &= cursor.fetching or cursor.finished or bool(cursor.waiting)
            # Partitions that are read in step take turns.
            if len(batch) == before or len(self._ready) < 2:
                self._reader.waiting -= len(batch)
                return batch

    def _drop(self, cursor: Cursor) -> None:
        self._reader.halt(cursor)
        self._reader.waiting -= len(cursor.waiting)
        self._ready.pop(cursor, None)
        cursor.waiting.clear()

    def _follow(self, survey: Survey) -> None:
        """Bring the cursors into line with the topics as they are now."""
        self._survey, self._settled = survey, True
        for topic, extent in survey.topics.items():
            if extent.is_other_than(self._ids[topic]):
                self._restart_topic(topic, extent)
            elif not self._shared.until_end and (added := self._add_cursors(topic, extent, TopicPosition("", {}))):
                log.info("reading the new partition %s", ", ".join(cursor.origin for cursor in added))
                self._reader.refresh(topic)
            self._ids[topic] = extent.id or self._ids[topic]
        for cursor in self._cursors:
            if not (cursor.fetching or cursor.finished or cursor.waiting):
                self._resume(cursor, survey)

    def _add_cursors(self, topic: str, extent: Extent, position: TopicPosition) -> list[Cursor]:
        added = []
        for partition in sorted({*range(extent.partitions), *position.offsets}):
            key = topic, partition
            if lane_of(*key, self._shared.lanes) == self._lane and key not in self._reader.cursors:
                offset, landmark = position.offsets.get(partition, 0), position.landmarks.get(partition)
                end = extent.end.get(partition, NO_END) if self._shared.until_end else NO_END
                cursor = Cursor(topic, partition, offset or 0, end, self._ready, landmark, from_oldest=offset is None)
                self._reader.cursors[key] = cursor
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
            self._drop(cursor)
            self._cursors.remove(cursor)
            del self._reader.cursors[topic, cursor.partition]
        if self._add_cursors(topic, extent, TopicPosition("", dict.fromkeys(range(extent.partitions)))):
            self._reader.refresh(topic)

    def _resume(self, cursor: Cursor, survey: Survey) -> None:
        extent = survey.topics[cursor.topic]
        if cursor.partition not in extent.end:
            return  # it has no leader, or this broker has yet to hear of it
        first, end = extent.first[cursor.partition], extent.end[cursor.partition]
        if cursor.from_oldest:
            cursor.offset, cursor.from_oldest = first, False
        in_place = first <= cursor.offset <= end and not cursor.truncated
        if (cursor.in_doubt or not in_place) and survey.began < cursor.stopped_at:
            self._reader.watcher.hurry()  # the position may be newer than the survey, as one from another process is
            return
        if not in_place:
            problem = f"this job is at offset {cursor.offset} of {cursor.origin}, which now {_fate(cursor, first, end)}"
            self._accept_loss(problem, f"offset {first}")
            cursor.offset, cursor.passed, cursor.truncated = first, None, False
        cursor.first_end = min(cursor.first_end, end)
        if cursor.offset >= cursor.end and cursor.passed is None:
            cursor.finished = True
        else:
            self._reader.fetch(cursor, first)

    def _accept_loss(self, problem: str, place: str) -> None:
        if not self._reader.link.settings.skip_expired:
            raise RunError(f"{problem}. To go on from {place}, keeping what was learnt, run with --skip-expired")
        log.warning("%s. Going on from %s", problem, place)


def _fate(cursor: Cursor, first: int, end: int) -> str:
    if cursor.offset < first:
        return f"starts at {first}: {many(first - cursor.offset, 'message')} expired or got deleted unread"
    if cursor.offset > end:
        return f"ends at {end}: it was truncated, or restored from an older copy"
    return "has other messages before that: it was truncated, or restored from an older copy, and has grown back"
