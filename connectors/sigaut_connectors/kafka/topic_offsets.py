"""What topics hold at one moment. Nothing here needs a controller, or a leader for every partition."""

import time
from collections import defaultdict
from collections.abc import Iterable
from concurrent.futures import Future
from typing import Any

import msgspec
from confluent_kafka import IsolationLevel, KafkaError, KafkaException, TopicCollection, TopicPartition
from confluent_kafka.admin import AdminClient, ConfigResource, OffsetSpec  # type: ignore[attr-defined]

from sigaut_connectors.kafka.connection import Link, MissingTopic, NoLeader, Stopping, never

_NO_ID = "A" * 22  # from brokers older than Kafka 2.8


class Extent(msgspec.Struct, frozen=True):
    """For each partition whose leader answered: its first offset, and the offset after its last readable message."""

    id: str  # "" where the cluster did not tell it
    partitions: int
    first: dict[int, int]
    end: dict[int, int]
    replicas: dict[int, int]
    in_sync: dict[int, list[int]]  # the brokers that must have a message before it can be read

    def is_other_than(self, topic_id: str) -> bool:
        """Whether this is known to be another topic, as one that was deleted and created again is."""
        return bool(self.id and topic_id) and self.id != topic_id


class Survey(msgspec.Struct, frozen=True):
    began: float  # time.monotonic()
    cluster: str
    has_controller: bool
    topics: dict[str, Extent]

    def leaderless(self) -> list[tuple[str, int]]:
        extents = self.topics.items()
        return [
            (topic, each) for topic, extent in extents for each in range(extent.partitions) if each not in extent.end
        ]

    def complete(self) -> "Survey":
        if missing := self.leaderless():
            raise NoLeader(missing)
        return self


def take_survey(link: Link, admin: AdminClient, topics: Iterable[str], cancelled: Stopping = never) -> Survey:
    """Raises MissingTopic, or KafkaException when no broker answers."""
    began, extents = time.monotonic(), {}
    for topic in topics:
        metadata = link.metadata(admin, topic, cancelled)
        found = metadata.topics[topic]
        if found.error is not None and found.error.code() == KafkaError.UNKNOWN_TOPIC_OR_PART:
            raise MissingTopic(link.brokers, topic)
        if found.error is not None:
            raise KafkaException(KafkaError(found.error.code(), f"topic {topic!r}: {found.error.str()}"))
        has_controller = metadata.controller_id in metadata.brokers
        extents[topic] = _extent(link, admin, topic, found.partitions, has_controller, cancelled)
    return Survey(began, metadata.cluster_id or "", has_controller, extents)


def topic_settings(link: Link, admin: AdminClient, survey: Survey) -> dict[str, dict[str, str]]:
    """Each topic's configuration, which is empty where the user may not see it."""
    found: dict[str, dict[str, str]] = {topic: {} for topic in survey.topics}
    if survey.has_controller:
        asked = [ConfigResource("topic", topic) for topic in survey.topics]
        for resource, future in admin.describe_configs(asked, request_timeout=link.request_limit).items():
            entries = link.answer_if_any(admin, future) or {}
            found[resource.name] = {name: entry.value for name, entry in entries.items() if entry.value is not None}
    return found


def _extent(
    link: Link, admin: AdminClient, topic: str, partitions: dict[int, Any], has_controller: bool, cancelled: Stopping
) -> Extent:
    limit = link.request_limit
    committed = link.options.get("isolation.level") == "read_committed" and link.role == "consumer"
    isolation = IsolationLevel.READ_COMMITTED if committed else IsolationLevel.READ_UNCOMMITTED
    # A request fails as a whole, so each leader gets its own.
    by_leader = defaultdict(list)
    for number, partition in partitions.items():
        if partition.leader >= 0:
            by_leader[partition.leader].append(TopicPartition(topic, number))

    def ask(which: OffsetSpec) -> dict[int, "Future[Any]"]:
        requests = [dict.fromkeys(led, which) for led in by_leader.values()]
        answers = [admin.list_offsets(each, isolation_level=isolation, request_timeout=limit) for each in requests]
        return {partition.partition: future for each in answers for partition, future in each.items()}

    def offsets(futures: dict[int, "Future[Any]"]) -> dict[int, int]:
        answers = {number: link.answer_if_any(admin, future, cancelled) for number, future in futures.items()}
        return {number: answer.offset for number, answer in answers.items() if answer and answer.offset >= 0}

    # Only the controller is asked for a topic's id.
    description = admin.describe_topics(TopicCollection([topic]), request_timeout=limit) if has_controller else {}
    asked = ask(OffsetSpec.earliest()), ask(OffsetSpec.latest())  # type: ignore[no-untyped-call]
    first, end = map(offsets, asked)
    described = link.answer_if_any(admin, description[topic], cancelled) if description else None
    identity = str(described.topic_id) if described else _NO_ID
    return Extent(
        "" if identity == _NO_ID else identity,
        len(partitions),
        {number: offset for number, offset in first.items() if number in end},
        {number: offset for number, offset in end.items() if number in first},
        {number: len(partition.replicas) for number, partition in partitions.items()},
        {number: list(partition.isrs) for number, partition in partitions.items()},
    )
