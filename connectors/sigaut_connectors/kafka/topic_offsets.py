"""What the input topics hold at one moment."""

import time

import msgspec
from confluent_kafka import IsolationLevel, KafkaError, KafkaException, TopicCollection, TopicPartition
from confluent_kafka.admin import AdminClient, OffsetSpec  # type: ignore[attr-defined]

from sigaut_connectors.kafka.connection import Link, MissingTopic, Stopping, never

_NO_ID = "A" * 22  # from brokers older than Kafka 2.8


class Extent(msgspec.Struct, frozen=True):
    """A topic's identity, and for each partition its first offset and the offset after its last readable message."""

    id: str
    first: list[int]
    end: list[int]


class Survey(msgspec.Struct, frozen=True):
    began: float  # time.monotonic()
    topics: dict[str, Extent]


def take_survey(link: Link, admin: AdminClient, topics: tuple[str, ...], cancelled: Stopping = never) -> Survey:
    """Raises MissingTopic, or KafkaException when the brokers do not answer. It never creates a topic."""
    began = time.monotonic()
    limit = link.request_limit
    committed = link.options["isolation.level"] == "read_committed"
    isolation = IsolationLevel.READ_COMMITTED if committed else IsolationLevel.READ_UNCOMMITTED

    def offsets(topic: str, partitions: int, which: OffsetSpec) -> list[int]:
        asked = {TopicPartition(topic, number): which for number in range(partitions)}
        answers = admin.list_offsets(asked, isolation_level=isolation, request_timeout=limit)
        found = [link.answer(admin, answers[partition], cancelled).offset for partition in asked]
        if min(found, default=-1) < 0:
            raise KafkaException(KafkaError(KafkaError.LEADER_NOT_AVAILABLE, f"a partition of {topic} has no leader"))
        return found

    extents = {}
    for topic, future in admin.describe_topics(TopicCollection(list(topics)), request_timeout=limit).items():
        try:
            described = link.answer(admin, future, cancelled)
        except KafkaException as error:
            if error.args[0].code() != KafkaError.UNKNOWN_TOPIC_OR_PART:
                raise
            raise MissingTopic(link.brokers, topic) from None
        identity, count = str(described.topic_id), len(described.partitions)
        first = offsets(topic, count, OffsetSpec.earliest())  # type: ignore[no-untyped-call]
        end = offsets(topic, count, OffsetSpec.latest())  # type: ignore[no-untyped-call]
        extents[topic] = Extent("" if identity == _NO_ID else identity, first, end)
    return Survey(began, extents)
