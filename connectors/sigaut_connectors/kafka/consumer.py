"""One worker's consumer. It fetches for all of the worker's partitions at once."""

import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any

from confluent_kafka import Consumer, KafkaError, KafkaException, TopicPartition

from sigaut_connectors.errors import RunError
from sigaut_connectors.kafka.connection import DENIED, Link, log
from sigaut_connectors.kafka.cursor import Cursor, is_landmark
from sigaut_connectors.kafka.group_offsets import GroupOffsets
from sigaut_connectors.kafka.topic_offsets import Survey
from sigaut_connectors.kafka.watcher import Watcher
from sigaut_connectors.messages import Message

_BATCH = 2000
_MOST_HELD, _MOST_HELD_BYTES = 10_000, 2 << 20  # for a partition that waits for another
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.001, 0.02
_IDLE = 0.2  # seconds of silence
_LATEST_MILLISECOND = 2**63 // 10**6

_LOST_PLACE = (KafkaError._AUTO_OFFSET_RESET, KafkaError.OFFSET_OUT_OF_RANGE, KafkaError._LOG_TRUNCATION)
_LASTING = (
    *DENIED,
    KafkaError.GROUP_AUTHORIZATION_FAILED,
    KafkaError.INVALID_MSG,
    KafkaError.UNSUPPORTED_VERSION,
    KafkaError.UNSUPPORTED_COMPRESSION_TYPE,
)
_PASSING = (
    KafkaError._UNKNOWN_TOPIC,
    KafkaError._UNKNOWN_PARTITION,
    KafkaError._TRANSPORT,
    KafkaError._TIMED_OUT,
    KafkaError._TIMED_OUT_QUEUE,
    KafkaError._RESOLVE,
)


def will_pass(error: KafkaError) -> bool:
    """Whether the client fetches the same offset again by itself. Its own `retriable` says no to most such errors.

    It does after any error that a broker sent (those have codes from -1 up), but skips a batch it cannot unpack.
    """
    if error.fatal() or error.code() in _LASTING:
        return False
    return error.code() >= KafkaError.UNKNOWN or error.code() in _PASSING or bool(error.retriable())


class Reader:
    def __init__(self, link: Link, survey: Survey) -> None:
        self.link = link
        self.cursors: dict[tuple[str, int], Cursor] = {}
        self.next_poll: datetime | None = None
        self.waiting = 0  # messages that were fetched and that no lane has passed on yet
        self.starved = False  # whether reading in step holds some back until another partition is fetched
        self._was_away = False
        self._consumer = link.open(Consumer, on_outage=self._on_outage)
        self._last_message = time.monotonic()
        self.watcher = Watcher(link, survey, GroupOffsets(link, self.progress) if link.settings.group else None)

    def progress(self) -> dict[tuple[str, int], int]:
        """The next offset of each partition. Safe from another thread, as copying a dict is atomic."""
        return {key: cursor.offset for key, cursor in self.cursors.copy().items() if not cursor.from_oldest}

    def fetch(self, cursor: Cursor, first: int) -> None:
        """Go on from the last message read, to see that it is still there. `first` is the oldest offset there is.

        Where retention or compaction has removed it, its leader epoch still lets the client notice a truncation.
        """
        last = cursor.landmark
        cursor.expected = last if last is not None and last.offset >= first else None
        offset = cursor.offset if cursor.expected is None else cursor.expected.offset
        next_to_last = last is not None and offset <= last.offset + 1
        epoch = last.leader_epoch if last and next_to_last and last.leader_epoch is not None else -1
        self._consumer.incremental_assign([TopicPartition(cursor.topic, cursor.partition, offset, leader_epoch=epoch)])
        cursor.fetching = True

    def halt(self, cursor: Cursor, in_doubt: bool = False) -> None:
        if cursor.fetching:
            self._consumer.incremental_unassign([TopicPartition(cursor.topic, cursor.partition)])
        cursor.fetching, cursor.in_doubt, cursor.stopped_at = False, in_doubt, time.monotonic()
        if in_doubt:
            self.watcher.hurry()

    def refresh(self, topic: str) -> None:
        """Have the client learn of new partitions now. Failing that, it does at its next regular refresh."""
        with suppress(KafkaException):
            self._consumer.list_topics(topic, timeout=1)

    def poll(self, alone: bool) -> None:
        """Deal what has arrived to the cursors. The longer the silence, the longer the pause before the next poll.

        A worker that reads `alone` has no other work once the topics are silent. It spends its pauses in the client,
        which wakes it for a message at once, where Bytewax would wake it each millisecond for nothing.
        """
        starved, self.starved = self.starved, False
        if self.waiting >= _BATCH and not starved:
            return
        silence = time.monotonic() - self._last_message
        waits_here = alone and silence > _IDLE and not self.waiting
        arrived = self._consumer.consume(1, _LONGEST_PAUSE) if waits_here else self._consumer.consume(_BATCH, 0)
        self.next_poll = None
        if self._was_away:
            self._start_over()
        elif arrived:
            self._deal(arrived)
            self._last_message = time.monotonic()
            if starved:
                self._halt_the_full()
        elif not waits_here:
            pause = min(max(silence / 10, _SHORTEST_PAUSE), _LONGEST_PAUSE)
            self.next_poll = datetime.now(UTC) + timedelta(seconds=pause)

    def close(self) -> None:
        self.watcher.close()
        with suppress(KafkaException):
            self._consumer.close()

    def _on_outage(self) -> None:
        self._was_away = True

    def _start_over(self) -> None:
        """A cluster that was away may come back from an older copy, which has used its leader epochs again."""
        self._was_away = False
        for cursor in self.cursors.values():
            if cursor.fetching:
                self.halt(cursor, in_doubt=True)

    def _halt_the_full(self) -> None:
        for cursor in self.cursors.values():
            held_bytes = sum(len(message.payload or b"") for message in cursor.waiting)
            if cursor.fetching and (len(cursor.waiting) > _MOST_HELD or held_bytes > _MOST_HELD_BYTES):
                self.halt(cursor)

    def _deal(self, arrived: list[Any]) -> None:
        cursors, dealt = self.cursors, 0
        for item in arrived:
            cursor = cursors.get((item.topic(), item.partition()))
            if item.error() is not None:
                self._on_event(item, cursor)
            elif cursor is not None and cursor.fetching:
                offset, key, stamp = item.offset(), item.key(), item.timestamp()[1]
                ts = stamp * 1_000_000 if 0 <= stamp <= _LATEST_MILLISECOND else None
                message = Message(item.value(), cursor.origin, offset, key, ts, _headers(item))
                if offset < cursor.offset:
                    self._compare(message, item.leader_epoch(), cursor)
                    continue
                if offset < cursor.end:
                    if not cursor.waiting:
                        cursor.ready[cursor] = None
                    if not key:
                        cursor.lacks_keys = True
                    cursor.waiting.append(message)
                    cursor.offset, cursor.last_fetched = offset + 1, item
                    dealt += 1
                if offset + 1 >= cursor.end:
                    self._finish(cursor)
        self.waiting += dealt

    def _compare(self, message: Message, leader_epoch: int | None, cursor: Cursor) -> None:
        """A message from before the position is the last one read, or else the log has changed."""
        if cursor.expected is None or not is_landmark(message, leader_epoch, cursor.expected):
            cursor.truncated = True
            self.halt(cursor, in_doubt=True)
        elif cursor.offset >= cursor.end:
            self._finish(cursor)

    def _on_event(self, item: Any, cursor: Cursor | None) -> None:
        error = item.error()
        if error.code() == KafkaError._PARTITION_EOF:
            if cursor is not None and cursor.fetching:
                cursor.offset = max(cursor.offset, min(item.offset(), cursor.end))
                if cursor.offset >= cursor.end:
                    self._finish(cursor)
        elif cursor is not None and error.code() in _LOST_PLACE:
            if cursor.fetching:
                log.debug("%s has no offset %d: %s", cursor.origin, cursor.offset, self.link.words(error))
                cursor.truncated = error.code() == KafkaError._LOG_TRUNCATION or "truncation" in error.str()
                self.halt(cursor, in_doubt=True)
        elif error.code() == KafkaError.GROUP_AUTHORIZATION_FAILED:
            pass  # the client looks its group up though it joins none; a refused commit has its own warning
        elif will_pass(error):
            self.link.warn("fetch", f"reading from Kafka at {self.link.brokers}: {self.link.words(error)}")
        else:
            where = f"{cursor.origin} at offset {cursor.offset}" if cursor else f"Kafka at {self.link.brokers}"
            mend = "Let the user read the topic" if error.code() in DENIED else "Mend that"
            raise RunError(f"cannot read {where}: {self.link.words(error)}. {mend} and start again; nothing is lost")

    def _finish(self, cursor: Cursor) -> None:
        cursor.offset, cursor.finished = max(cursor.offset, cursor.end), True
        self.halt(cursor)


def _headers(item: Any) -> list[tuple[str, bytes]] | None:
    try:
        headers = item.headers()
    except (UnicodeDecodeError, SystemError):
        return None  # a header whose name is not text must not block the partition
    return [(name, value or b"") for name, value in headers] if headers else None
