"""Writes to one topic, and raises unless the brokers took everything."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from confluent_kafka import KafkaError, KafkaException, Producer
from confluent_kafka.admin import AdminClient

from sigaut_connectors.errors import RunError, UsageError
from sigaut_connectors.kafka.connection import SLICE, Link, Stopping, never, with_grace
from sigaut_connectors.kafka.settings import KafkaSettings, KafkaUrl
from sigaut_connectors.kafka.topic_offsets import take_survey, topic_settings
from sigaut_connectors.messages import Record

Item = TypeVar("Item")

_USUAL_LIMIT = 1_000_000  # bytes in one batch, which is about what a broker takes unless told otherwise
_LONGEST_SHORTENED = 900_000
_FRAMING = 100  # bytes that a batch of one record has beside its key and value
_ADVICE = {
    KafkaError.MSG_SIZE_TOO_LARGE: "Raise the topic's max.message.bytes",
    KafkaError._QUEUE_FULL: "Raise the producer's queue.buffering.max.kbytes",
    KafkaError._INTR: "Bring the brokers back",
    KafkaError._MSG_TIMED_OUT: "Bring the brokers back, or raise the producer's message.timeout.ms",
    KafkaError.TOPIC_AUTHORIZATION_FAILED: "Let the user write to the topic",
    KafkaError.CLUSTER_AUTHORIZATION_FAILED: "Let the user write to the topic",
    KafkaError._UNKNOWN_TOPIC: "Create the topic",
    KafkaError._UNKNOWN_PARTITION: "Check that the topic still exists",
    KafkaError.UNKNOWN_TOPIC_OR_PART: "Create the topic",
}
_PURGED = (KafkaError._PURGE_QUEUE, KafkaError._PURGE_INFLIGHT)


class TooLarge(RunError):
    """The topic refused a batch for its size."""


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
        self.survey = take_survey(self.link, admin, [self.topic])
        self.topic_settings = topic_settings(self.link, admin, self.survey)[self.topic]


class Writer:
    """A topic limits the size of a batch. Where it does not tell its limit, the writer finds it out by refusals."""

    def __init__(self, destination: Destination) -> None:
        self.failed = False
        self._topic = destination.topic
        self._link = destination.link
        self._limit = int(destination.topic_settings.get("max.message.bytes", _USUAL_LIMIT))
        self._batch_bytes = int(self._link.options.get("batch.size", _USUAL_LIMIT))
        self._must_stop = with_grace(self._link.stopping)
        self._refusal: KafkaError | None = None
        self._undelivered: Counter[bytes] = Counter()
        self._producer: Producer
        self._open()

    def write(self, records: Sequence[Record]) -> None:
        """Return once the brokers have acknowledged them all."""
        for index in self._write_together(records):
            self.send([records[index]])
            self.flush()

    def write_shortened(self, items: Sequence[Item], encode: Callable[[Item, int], Record]) -> None:
        """The same for items that `encode` can fit into a number of bytes, so that none is ever too large."""
        for index in self._write_together([self._fitted(item, encode) for item in items]):
            record = self._fitted(items[index], encode)
            while self._write_together([record]):
                refused, self._limit = record, min(self._limit, _size(record) * 3 // 4)
                record = self._fitted(items[index], encode)
                if _size(record) >= _size(refused):
                    return self.write([record])  # it cannot be made shorter, which is an error
        return None

    def send(self, records: Iterable[Record]) -> None:
        """Queue records in order, waiting while the queue is full."""
        produce, topic = self._producer.produce, self._topic
        for key, value in records:
            try:
                try:
                    produce(topic, value, key)
                except BufferError:
                    self._undelivered[value] += 1
                    self.flush()
                    self._undelivered.clear()
                    produce(topic, value, key)
            except BufferError:
                raise self._failure(KafkaError(KafkaError._QUEUE_FULL, "a record is larger than the queue")) from None
            except KafkaException as error:
                self._undelivered[value] += 1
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

    def _open(self) -> None:
        self._refusal = None
        self._undelivered.clear()
        self._batch_bytes = max(min(self._batch_bytes, self._limit - _FRAMING), 1)
        options = {"batch.size": self._batch_bytes, "on_delivery": self._on_failed_delivery}
        self._producer = self._link.open(Producer, options)

    def _fitted(self, item: Item, encode: Callable[[Item, int], Record]) -> Record:
        record = encode(item, _LONGEST_SHORTENED)
        excess = _size(record) - self._limit
        return record if excess <= 0 else encode(item, len(record[1]) - excess)

    def _write_together(self, records: Sequence[Record]) -> list[int]:
        """Gives the indexes of those that are not written, as a batch was too large. Later batches are smaller."""
        unsent = iter(records)
        try:
            self.send(unsent)
            self.flush()
            return []
        except TooLarge:
            self._undelivered.update(value for _, value in unsent)
        missing = []
        for index in reversed(range(len(records))):
            if self._undelivered[records[index][1]] > 0:
                self._undelivered[records[index][1]] -= 1
                missing.append(index)
        if len(missing) > 1:
            self._batch_bytes = min(self._batch_bytes, sum(_size(records[index]) for index in missing)) // 2
        self.failed = False
        self._open()  # the refusal has stopped the old producer
        return missing[::-1]

    def _on_failed_delivery(self, error: KafkaError | None, message: Any) -> None:
        if error is not None:
            self._undelivered[message.value()] += 1
            if self._refusal is None or self._refusal.code() in _PURGED:
                self._refusal = error

    def _check_patience(self) -> None:
        if self._must_stop():
            raise self._failure(KafkaError(KafkaError._INTR, "told to stop while the brokers did not answer"))

    def _failure(self, error: KafkaError) -> RunError:
        self.failed = True
        # An error that stops the producer has a code of its own, and only quotes its cause.
        causes = (code for code in _ADVICE if code == error.code() or KafkaError(code).str() in error.str())
        cause = next(causes, error.code())
        too_large = cause == KafkaError.MSG_SIZE_TOO_LARGE
        self._abandon_queue(await_answers=too_large)
        advice = _ADVICE.get(cause, "Look at the brokers' logs")
        return (TooLarge if too_large else RunError)(
            f"Kafka at {self._link.brokers} did not take records for {self._topic!r}: {self._link.words(error)}. "
            f"{advice}, and start again"
        )

    def _abandon_queue(self, await_answers: bool) -> None:
        """Later records must not arrive without the one that failed. The answers tell just which did not arrive."""
        while True:
            # Purged again each time: an answer can put a record back in the queue, which a stopped client never sends.
            with suppress(KafkaException):  # the client raises its fatal error from any call
                self._producer.purge(in_flight=not await_answers, blocking=False)
            if not (await_answers and len(self._producer)):
                return
            with suppress(KafkaException):
                self._producer.poll(SLICE)
            self._check_patience()


def _size(record: Record) -> int:
    return len(record[0].encode()) + len(record[1]) + _FRAMING
