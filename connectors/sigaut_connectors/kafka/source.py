"""The Bytewax source of Kafka messages."""

import threading
from pathlib import Path

from bytewax.inputs import FixedPartitionedSource
from confluent_kafka.admin import AdminClient

from sigaut_connectors.kafka.connection import Link, Stopping, log, never
from sigaut_connectors.kafka.consumer import Reader
from sigaut_connectors.kafka.partition_group import PartitionGroup, Shared
from sigaut_connectors.kafka.position import LANES, decode, lane_names, starting_position
from sigaut_connectors.kafka.settings import KafkaSettings, KafkaUrl, Timing
from sigaut_connectors.kafka.time_order import TimeOrder
from sigaut_connectors.kafka.topic_offsets import Survey, take_survey, topic_settings
from sigaut_connectors.messages import Message


class KafkaSource(FixedPartitionedSource[Message, bytes]):
    """Reads every partition of the address's topics. Its offsets are in Bytewax's snapshots, with the sensors' state.

    It reaches the brokers when it is made, and takes the ends for `until_end` then, so make one for each run.
    `pin` names a file beside the state, where `start="latest"` keeps the place that it meant.
    `rewind` moves that start back by so many messages in each partition.
    `lanes` is the most workers that can read, and `timing` lets messages with no key be read in order of time.
    `share` picks the lanes that this process reads.
    """

    def __init__(
        self,
        url: str,
        settings: KafkaSettings,
        until_end: bool = False,
        stopping: Stopping = never,
        pin: Path | None = None,
        rewind: int = 0,
        lanes: int = LANES,
        timing: Timing | None = None,
        share: slice = slice(None),
    ) -> None:
        address = KafkaUrl.parse(url)
        self._link = link = Link("consumer", address.brokers, settings, stopping)
        self._until_end, self._timing = until_end, timing
        self._parts = lane_names(lanes)
        self._own_parts = self._parts[share]
        self._workers: dict[int, Shared] = {}

        def look(admin: AdminClient) -> None:
            survey = take_survey(link, admin, address.topics)
            self.survey = survey.complete() if until_end else survey
            self._start = starting_position(survey, settings.start, pin, rewind)
            self._topic_settings = topic_settings(link, admin, survey)

        link.reach(look)

    def warn_of_compaction(self) -> None:
        for topic, found in self._topic_settings.items():
            if "compact" in found.get("cleanup.policy", ""):
                log.warning(
                    "topic %r is compacted, so Kafka may delete all but a sensor's latest reading before this job has "
                    "read them, or reads them again after a crash. Set its cleanup.policy to delete",
                    topic,
                )

    def list_parts(self) -> list[str]:
        return self._own_parts

    def build_part(self, step_id: str, for_part: str, resume_state: bytes | None) -> PartitionGroup:
        worker = threading.get_ident()
        if worker not in self._workers or not self._workers[worker].open:
            shared = self._workers[worker] = Shared(Reader(self._link, self.survey), len(self._parts), self._until_end)
            if self._timing is not None:
                shared.due = TimeOrder(shared.reader, self._timing, self._link.settings.by_time, shared.reads_all).due
        position = self._start if resume_state is None else self._start | decode(resume_state)
        return PartitionGroup(self._parts.index(for_part), self._workers[worker], position)

    def includes(self, survey: Survey) -> bool:
        """Whether a topic of that survey is one of these, under whatever address. Copies of a cluster share its id."""
        for topic, theirs in survey.topics.items():
            if (ours := self.survey.topics.get(topic)) is None or ours.is_other_than(theirs.id):
                continue
            if (ours.id and theirs.id) or (survey.cluster and survey.cluster == self.survey.cluster):
                return True
        return False

    def starts_at_zero(self) -> bool:
        """Whether a job with no stored position gets every message that the topics ever had."""
        return not any(offset for topic in self._start.values() for offset in topic.offsets.values())

    def has_caught_up(self) -> bool:
        """Whether this process has passed on all that its partitions held when it began to read them."""
        workers = self._workers.copy().values()
        if sum(shared.built for shared in workers) < len(self._own_parts):
            return False
        cursors = (cursor for shared in workers for cursor in shared.reader.cursors.copy().values())
        return all(cursor.finished or cursor.position >= cursor.first_end for cursor in cursors)

    def lag(self) -> dict[tuple[str, int], int | None]:
        """Unread messages by topic and partition, for this process, as of seconds ago. Safe from another thread.

        A partition that cannot be reached has None.
        """
        lags = {}
        for shared in self._workers.copy().values():
            ends = shared.reader.watcher.ends
            for key, cursor in shared.reader.cursors.copy().items():
                lags[key] = max(ends[key] - cursor.offset, 0) if key in ends else None
        return lags
