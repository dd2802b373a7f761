"""Tells the consumer group how far a worker has read, for Kafka's lag tools."""

import ctypes
import time
from collections.abc import Callable
from contextlib import suppress

from confluent_kafka import Consumer, KafkaError, KafkaException, TopicPartition

from sigaut_connectors.kafka.connection import SLICE, Link

_LIMIT = 3.0  # seconds for one commit
_GIVEN_UP_AFTER = 30.0  # one that was under way when the coordinator died can stay unanswered


class GroupOffsets:
    """It commits through a consumer of its own.

    The admin client's way aborts the process when the group's coordinator dies, and the consumer that fetches would
    start no partition while a commit was pending.
    """

    def __init__(self, link: Link, progress: Callable[[], dict[tuple[str, int], int]]) -> None:
        self._link, self._progress = link, progress
        self._pending, self._sent_at = 0, 0.0
        # These bound the waits for a coordinator and for its answer, and so how long a failure goes untold.
        limit = int(_LIMIT * 1000)
        options = {"group.protocol": "classic", "session.timeout.ms": limit, "socket.timeout.ms": limit}
        self._consumer = link.open(Consumer, options | {"on_commit": self._on_commit})

    def commit(self) -> None:
        """It does not wait for the answer."""
        self._consumer.poll(0)
        offsets = [TopicPartition(topic, number, offset) for (topic, number), offset in self._progress().items()]
        if offsets and (not self._pending or time.monotonic() > self._sent_at + _GIVEN_UP_AFTER):
            self._pending, self._sent_at = self._pending + 1, time.monotonic()
            try:
                self._consumer.commit(offsets=offsets, asynchronous=True)
            except KafkaException as error:
                self._on_commit(error.args[0], [])

    def close(self) -> None:
        deadline = time.monotonic() + _LIMIT
        self._await_answer(deadline)
        if time.monotonic() < deadline:
            self.commit()
            self._await_answer(deadline)
        if self._pending:
            # Closing it, as even the interpreter's end would, waits until the coordinator is back. So it is leaked.
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(self._consumer))
            return
        with suppress(KafkaException):
            self._consumer.close()

    def _await_answer(self, deadline: float) -> None:
        while self._pending and time.monotonic() < deadline:
            self._consumer.poll(SLICE / 10)

    def _on_commit(self, error: KafkaError | None, partitions: list[TopicPartition]) -> None:
        self._pending -= 1
        if error := error or next((each.error for each in partitions if each.error), None):
            group, reason = self._link.settings.group, self._link.words(error)
            self._link.warn(
                "commit", f"offsets were not committed to group {group!r}: {reason}. Only lag tools read them"
            )
