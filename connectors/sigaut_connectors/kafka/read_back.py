"""Reads a job's own output, to see what an earlier run left there."""

import time
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import NamedTuple

from confluent_kafka import Consumer, KafkaError, TopicPartition
from confluent_kafka.admin import AdminClient, ConfigResource  # type: ignore[attr-defined]

from sigaut_connectors.errors import StoppedEarly
from sigaut_connectors.kafka.connection import SLICE, Link, NoLeader, log, with_grace
from sigaut_connectors.kafka.consumer import will_pass
from sigaut_connectors.kafka.producer import Destination
from sigaut_connectors.kafka.topic_offsets import Survey, take_survey

_BATCH = 2000
_REPLICATION_SECONDS = 0.3  # for replicas that are alive to copy what their leader has
_REPLICA_LIMIT = 2.0
_SILENT = (KafkaError._TIMED_OUT, KafkaError._TIMED_OUT_QUEUE, KafkaError._TRANSPORT, KafkaError._DESTROY_BROKER)
_OPTIONS = {"isolation.level": "read_uncommitted", "fetch.wait.max.ms": 10}  # others' transactions must hide nothing


class Span(NamedTuple):
    """The messages of a partition from `start` up to, and without, `end`."""

    partition: int
    start: int
    end: int


class Unreadable(Exception):
    """The brokers will not give this job its own output. The text says why."""


def read_back(destination: Destination, spans: Iterable[Span]) -> Iterator[list[tuple[bytes, bytes]]]:
    """Batches of keys and values, some of them empty. An empty span shows whether the topic may be read."""
    queues: dict[int, deque[Span]] = defaultdict(deque)
    for span in spans:
        queues[span.partition].append(span)
    if not queues:
        return
    writing = destination.link
    link = Link("consumer", writing.brokers, writing.settings, writing.stopping, side="producer")
    with closing(link.open(Consumer, _OPTIONS)) as consumer:
        while current := {number: queue.popleft() for number, queue in queues.items() if queue}:
            consumer.incremental_assign(
                [TopicPartition(destination.topic, number, span.start) for number, span in current.items()]
            )
            yield from _read(link, consumer, destination.topic, current)


def _read(link: Link, consumer: Consumer, topic: str, unread: dict[int, Span]) -> Iterator[list[tuple[bytes, bytes]]]:
    must_stop = with_grace(link.stopping)
    while unread:
        batch = []
        for item in consumer.consume(_BATCH, SLICE / 5):
            error, span = item.error(), unread.get(item.partition() or 0)
            if error is not None and error.code() != KafkaError._PARTITION_EOF:
                if will_pass(error):
                    link.warn("fetch", f"reading {topic!r} back from Kafka at {link.brokers}: {link.words(error)}")
                elif error.code() != KafkaError.GROUP_AUTHORIZATION_FAILED:
                    raise Unreadable(link.words(error))
            elif span is not None:
                offset = item.offset() or 0
                if error is None and offset < span.end:
                    batch.append((item.key() or b"", item.value() or b""))
                if offset + (error is None) >= span.end or error is not None:
                    del unread[span.partition]
                    consumer.incremental_unassign([TopicPartition(topic, span.partition)])
        if not batch and must_stop():
            raise StoppedEarly(f"stopped while reading {topic!r} back from Kafka at {link.brokers}")
        yield batch


def complete_survey(destination: Destination, settle: bool) -> Survey:
    """The ends of all the topic's partitions. With `settle`, they include all that a run which has died had sent.

    A message stays invisible until every in-sync replica has it. So while such a replica is dead, and the cluster has
    not yet dropped it, records can be on their way that no reader sees.
    """
    writing, topic = destination.link, destination.topic
    link = Link("producer", writing.brokers, writing.settings, with_grace(writing.stopping))
    fewest = int(destination.topic_settings.get("min.insync.replicas", 1))
    deadline = time.monotonic() + link.settings.timeout

    def look(admin: AdminClient) -> Survey:
        survey = take_survey(link, admin, [topic]).complete()
        extent = survey.topics[topic]
        if not settle or max(extent.replicas.values()) == 1:
            return survey
        silent = _silent(link, admin, {broker for brokers in extent.in_sync.values() for broker in brokers})
        unsettled = [
            (topic, number)
            for number, brokers in extent.in_sync.items()
            if silent.intersection(brokers) or len(brokers) < min(fewest, extent.replicas[number])
        ]
        if unsettled:
            problem = NoLeader(unsettled, "too few in-sync replicas answer")
            if time.monotonic() < deadline - _REPLICA_LIMIT:
                raise problem
            log.warning("%s. If the last run crashed while it was writing, a few records may be written again", problem)
        time.sleep(_REPLICATION_SECONDS)
        return take_survey(link, admin, [topic]).complete()

    return link.reach(look)


def _silent(link: Link, admin: AdminClient, brokers: set[int]) -> set[int]:
    """A request for a broker's settings goes to that broker, and even a refusal shows that it is alive."""
    asked = {
        broker: future
        for broker in brokers
        for future in admin.describe_configs(
            [ConfigResource("broker", str(broker))], request_timeout=_REPLICA_LIMIT
        ).values()
    }
    errors = {broker: link.wait(admin, future) for broker, future in asked.items()}
    return {broker for broker, error in errors.items() if error is not None and error.code() in _SILENT}
