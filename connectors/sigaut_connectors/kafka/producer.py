"""Writes to one topic, and raises unless the brokers took everything."""

import time
from collections.abc import Iterable
from typing import Any

from confluent_kafka import KafkaError, KafkaException, Producer
from confluent_kafka.admin import AdminClient

from sigaut_connectors.errors import RunError, UsageError
from sigaut_connectors.kafka.connection import SLICE, Link, MissingTopic, Stopping, never
from sigaut_connectors.kafka.settings import KafkaSettings, KafkaUrl
from sigaut_connectors.messages import Record

_STOP_GRACE = 10.0  # seconds that a job which was told to stop still waits for its deliveries
_ADVICE = {
    KafkaError.MSG_SIZE_TOO_LARGE: "Raise the topic's max.message.bytes, or lower the producer's batch.size",
    KafkaError._QUEUE_FULL: "Raise the producer's queue.buffering.max.kbytes",
    KafkaError._INTR: "Bring the brokers back",
    KafkaError._MSG_TIMED_OUT: "Bring the brokers back, or raise the producer's message.timeout.ms",
    KafkaError.TOPIC_AUTHORIZATION_FAILED: "Let the user write to the topic",
    KafkaError._UNKNOWN_TOPIC: "Create the topic",
    KafkaError._UNKNOWN_PARTITION: "Check that the topic still exists",
    KafkaError.UNKNOWN_TOPIC_OR_PART: "Create the topic",
}


class Destination:
    """A topic that was there when this was made. Brokers that create topics on first use create it now."""

    def __init__(self, url: str, settings: KafkaSettings, stopping: Stopping = never) -> None:
        address = KafkaUrl.parse(url)
        if len(address.topics) > 1:
            raise UsageError(f"{url!r} names {len(address.topics)} topics; write to one")
        self.topic = address.topics[0]
        self.link = Link("producer", address.brokers, settings, stopping)
        self.link.reach(self._find)

    def _find(self, admin: AdminClient) -> None:
        # This call cannot be interrupted, so the long wait for a connection is spent in the one before it.
        self.link.answer(admin, admin.describe_cluster(request_timeout=self.link.request_limit))
        error = admin.list_topics(self.topic, timeout=self.link.request_limit).topics[self.topic].error
        if error is not None and error.code() == KafkaError.UNKNOWN_TOPIC_OR_PART:
            raise MissingTopic(self.link.brokers, self.topic)
        if error is not None:
            raise KafkaException(error)


class Writer:
    def __init__(self, destination: Destination) -> None:
        self.failed = False
        self._topic = destination.topic
        self._link = destination.link
        self._refusal: KafkaError | None = None
        self._deadline: float | None = None
        self._producer = self._link.open(Producer, on_delivery=self._on_failed_delivery)

    def send(self, records: Iterable[Record]) -> None:
        """Queue records in order, waiting while the queue is full."""
        produce, topic = self._producer.produce, self._topic
        for key, value in records:
            try:
                try:
                    produce(topic, value, key)
                except BufferError:
                    self.flush()
                    produce(topic, value, key)
            except BufferError:
                raise self._failure(KafkaError(KafkaError._QUEUE_FULL, "a record is larger than the queue")) from None
            except KafkaException as error:
                self.flush()  # a fatal error has a cause, which a delivery report names
                raise self._failure(error.args[0]) from None

    def flush(self) -> None:
        """Return once the brokers have acknowledged every record that was sent."""
        try:
            while self._producer.flush(SLICE) and self._refusal is None:
                self._check_patience()
        except KafkaException as error:
            self._refusal = self._refusal or error.args[0]
        if self._refusal is not None:
            raise self._failure(self._refusal)

    def _on_failed_delivery(self, error: KafkaError | None, _: Any) -> None:
        if self._refusal is None or self._refusal.code() in (KafkaError._PURGE_QUEUE, KafkaError._PURGE_INFLIGHT):
            self._refusal = error or self._refusal

    def _check_patience(self) -> None:
        if self._link.stopping():
            self._deadline = self._deadline or time.monotonic() + _STOP_GRACE
            if time.monotonic() > self._deadline:
                raise self._failure(KafkaError(KafkaError._INTR, "told to stop while the brokers did not answer"))

    def _failure(self, error: KafkaError) -> RunError:
        self.failed = True
        self._producer.purge(blocking=False)  # later records must not arrive without the one that failed
        # An error that stops the producer has a code of its own, and only quotes its cause.
        known = (
            text for code, text in _ADVICE.items() if code == error.code() or KafkaError(code).str() in error.str()
        )
        advice = next(known, "Look at the brokers' logs")
        return RunError(
            f"Kafka at {self._link.brokers} did not take records for {self._topic!r}: {self._link.words(error)}. "
            f"{advice}, and start again"
        )
