"""One worker's consumer. It fetches for all of the worker's partitions at once."""

import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from confluent_kafka import Consumer, KafkaError, KafkaException, TopicPartition

from sigaut_connectors.errors import RunError
from sigaut_connectors.kafka.connection import Link, log
from sigaut_connectors.kafka.topic_offsets import Survey
from sigaut_connectors.kafka.watcher import Watcher
from sigaut_connectors.messages import Message

NO_END = 2**63

_BATCH = 2000
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.001, 0.02
_IDLE = 0.2  # seconds of silence
_LATEST_MILLISECOND = 2**63 // 10**6
_LOST_PLACE = (KafkaError._AUTO_OFFSET_RESET, KafkaError.OFFSET_OUT_OF_RANGE, KafkaError._LOG_TRUNCATION)
# The watcher decides what these mean, or the client retries by itself.
_PASSING = (
    KafkaError.UNKNOWN_TOPIC_OR_PART,
    KafkaError.UNKNOWN_TOPIC_ID,
    KafkaError._UNKNOWN_TOPIC,
    KafkaError._UNKNOWN_PARTITION,
    KafkaError._TRANSPORT,
    KafkaError._TIMED_OUT,
)


@dataclass(slots=True)
class Cursor:
    """How far one partition has been fetched, and where its messages wait."""

    topic: str
    partition: int
    offset: int
    end: int
    waiting: list[Message]
    origin: str
    fetching: bool = False
    halted_at: float = 0.0  # only a survey that began later can say why


class Reader:
    def __init__(self, link: Link, survey: Survey) -> None:
        self.link = link
        self.cursors: dict[tuple[str, int], Cursor] = {}
        self.watcher = Watcher(link, survey, self.progress)
        self.next_poll: datetime | None = None
        self.waiting = 0  # messages that were fetched and that no lane has passed on yet
        self._consumer = link.open(Consumer)
        self._last_message = time.monotonic()

    def progress(self) -> dict[tuple[str, int], int]:
        """Safe from another thread, as the copy is one step for the interpreter."""
        return {key: cursor.offset for key, cursor in self.cursors.copy().items()}

    def fetch(self, cursor: Cursor) -> None:
        self._consumer.incremental_assign([TopicPartition(cursor.topic, cursor.partition, cursor.offset)])
        cursor.fetching = True

    def halt(self, cursor: Cursor) -> None:
        if cursor.fetching:
            self._consumer.incremental_unassign([TopicPartition(cursor.topic, cursor.partition)])
        cursor.fetching, cursor.halted_at = False, time.monotonic()

    def refresh(self, topic: str) -> None:
        """Have the client learn of new partitions now. Failing that, it does at its next regular refresh."""
        with suppress(KafkaException):
            self._consumer.list_topics(topic, timeout=1)

    def poll(self, alone: bool) -> None:
        """Deal what has arrived to the cursors. The longer the silence, the longer the pause before the next poll.

        A worker that reads `alone` has no other work once the topics are silent. It spends its pauses in the client,
        which wakes it for a message at once, where Bytewax would wake it each millisecond for nothing.
        """
        if self.waiting >= _BATCH:
            return
        silence = time.monotonic() - self._last_message
        waits_here = alone and silence > _IDLE
        arrived = self._consumer.consume(1, _LONGEST_PAUSE) if waits_here else self._consumer.consume(_BATCH, 0)
        self.next_poll = None
        if arrived:
            self._deal(arrived)
            self._last_message = time.monotonic()
        elif not waits_here:
            pause = min(max(silence / 10, _SHORTEST_PAUSE), _LONGEST_PAUSE)
            self.next_poll = datetime.now(UTC) + timedelta(seconds=pause)

    def close(self) -> None:
        self.watcher.close()
        with suppress(KafkaException):
            self._consumer.close()

    def _deal(self, arrived: list[Any]) -> None:
        cursors, dealt = self.cursors, 0
        for item in arrived:
            cursor = cursors.get((item.topic(), item.partition()))
            if item.error() is not None:
                self._on_event(item, cursor)
            elif cursor is not None and cursor.fetching:
                offset = item.offset()
                if offset < cursor.end:
                    stamp = item.timestamp()[1]
                    ts = stamp * 1_000_000 if 0 <= stamp <= _LATEST_MILLISECOND else None
                    cursor.waiting.append(Message(item.value(), cursor.origin, offset, item.key(), ts, _headers(item)))
                    dealt += 1
                cursor.offset = offset + 1
                if cursor.offset >= cursor.end:
                    self._finish(cursor)
        self.waiting += dealt

    def _on_event(self, item: Any, cursor: Cursor | None) -> None:
        error = item.error()
        if cursor is not None and error.code() == KafkaError._PARTITION_EOF:
            if cursor.fetching:
                cursor.offset = max(cursor.offset, item.offset())
                if cursor.offset >= cursor.end:
                    self._finish(cursor)
        elif cursor is not None and error.code() in _LOST_PLACE:
            log.warning("%s has no offset %d: %s", cursor.origin, cursor.offset, self.link.words(error))
            self.halt(cursor)
        elif error.code() == KafkaError.GROUP_AUTHORIZATION_FAILED or error.code() in _PASSING or error.retriable():
            self.link.warn("fetch", f"reading from Kafka at {self.link.brokers}: {self.link.words(error)}")
        elif error.code() != KafkaError._PARTITION_EOF:
            where = f"{cursor.origin} at offset {cursor.offset}" if cursor else f"Kafka at {self.link.brokers}"
            raise RunError(f"cannot read {where}: {self.link.words(error)}. Mend that and start again; nothing is lost")

    def _finish(self, cursor: Cursor) -> None:
        cursor.offset = cursor.end
        self.halt(cursor)


def _headers(item: Any) -> list[tuple[str, bytes]] | None:
    try:
        headers = item.headers()
    except (UnicodeDecodeError, SystemError):
        return None  # a header whose name is not text must not block the partition
    return [(name, value or b"") for name, value in headers] if headers else None
