"""The Bytewax source of Kafka messages."""

import threading
from pathlib import Path

from bytewax.inputs import FixedPartitionedSource

from sigaut_connectors.kafka.connection import Link, Stopping, never
from sigaut_connectors.kafka.consumer import Reader
from sigaut_connectors.kafka.partition_group import GROUP_COUNT, PartitionGroup
from sigaut_connectors.kafka.position import decode, starting_position
from sigaut_connectors.kafka.settings import KafkaSettings, KafkaUrl
from sigaut_connectors.kafka.topic_offsets import take_survey
from sigaut_connectors.messages import Message

_PARTS = [f"lane-{number:02}" for number in range(GROUP_COUNT)]


class KafkaSource(FixedPartitionedSource[Message, bytes]):
    """Reads every partition of the address's topics. Its offsets are in Bytewax's snapshots, with the sensors' state.

    It reaches the brokers when it is made, and takes the ends for `until_end` then, so make one for each run.
    `pin` names a file beside the state, where `start="latest"` keeps the place that it meant.
    `rewind` moves that start back by so many messages in each partition.
    """

    def __init__(
        self,
        url: str,
        settings: KafkaSettings,
        until_end: bool = False,
        stopping: Stopping = never,
        pin: Path | None = None,
        rewind: int = 0,
    ) -> None:
        address = KafkaUrl.parse(url)
        self._link = Link("consumer", address.brokers, settings, stopping)
        self._survey = self._link.reach(lambda admin: take_survey(self._link, admin, address.topics))
        self._start = starting_position(self._survey, settings.start, pin, rewind)
        self._until_end = until_end
        self._workers: dict[int, tuple[Reader, list[PartitionGroup]]] = {}

    def list_parts(self) -> list[str]:
        return _PARTS

    def build_part(self, step_id: str, for_part: str, resume_state: bytes | None) -> PartitionGroup:
        worker = threading.get_ident()
        if worker not in self._workers or not self._workers[worker][1]:
            self._workers[worker] = Reader(self._link, self._survey), []
        position = self._start if resume_state is None else self._start | decode(resume_state)
        return PartitionGroup(_PARTS.index(for_part), *self._workers[worker], position, self._until_end)

    def lag(self) -> dict[tuple[str, int], int | None]:
        """Unread messages by topic and partition, for this process, as of seconds ago. Safe from another thread."""
        lags: dict[tuple[str, int], int | None] = {}
        for reader, _ in self._workers.copy().values():
            extents = reader.watcher.survey.topics
            for (topic, partition), offset in reader.progress().items():
                if partition < len(extents[topic].end):
                    lags[topic, partition] = max(extents[topic].end[partition] - offset, 0)
        return lags
