"""A thread beside each worker, which surveys the topics and tells the consumer group how far the worker has read."""

import atexit
import threading
from collections.abc import Callable

from confluent_kafka import ConsumerGroupTopicPartitions, KafkaException, TopicPartition
from confluent_kafka.admin import AdminClient

from sigaut_connectors.kafka.connection import Link, MissingTopic
from sigaut_connectors.kafka.topic_offsets import Survey, take_survey

_PERIOD = 2.0
_MISSES = 3  # surveys in a row without a topic; one may be from a broker that is behind
_COMMIT_LIMIT = 3.0


class Watcher:
    """It has its own thread so that the lag goes on growing while a slow sink holds the worker."""

    def __init__(self, link: Link, survey: Survey, progress: Callable[[], dict[tuple[str, int], int]]) -> None:
        self.survey = survey
        self.failure: str | None = None
        self._link = link
        self._progress = progress
        self._admin = link.open(AdminClient)
        self._misses = 0
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="kafka-watcher", daemon=True)
        self._thread.start()
        atexit.register(self.close)  # a thread that is inside librdkafka must not meet the interpreter's end

    def close(self) -> None:
        atexit.unregister(self.close)
        self._closing.set()
        self._thread.join()

    def _watch(self) -> None:
        try:
            while not self._closing.wait(_PERIOD):
                self._admin.poll(0)
                if self._look():
                    self._commit()
            self._commit()
        except Exception as error:
            self.failure = f"watching the Kafka topics failed: {self._link.words(error)}"
        finally:
            del self._admin

    def _look(self) -> bool:
        try:
            self.survey = take_survey(self._link, self._admin, tuple(self.survey.topics), self._closing.is_set)
        except MissingTopic as error:
            self._misses += 1
            if self._misses >= _MISSES:
                self.failure = f"an input topic was deleted: {error}"
            return False
        except KafkaException as error:
            if not self._closing.is_set():
                self._link.warn("connection", f"waiting for Kafka at {self._link.brokers}: {self._link.words(error)}")
            return False
        self._misses = 0
        return True

    def _commit(self) -> None:
        group = self._link.settings.group
        offsets = [TopicPartition(topic, number, offset) for (topic, number), offset in self._progress().items()]
        if not group or not offsets:
            return
        request = [ConsumerGroupTopicPartitions(group, offsets)]
        try:
            asked = self._admin.alter_consumer_group_offsets(request, request_timeout=_COMMIT_LIMIT)
            for partition in self._link.answer(self._admin, asked[group]).topic_partitions:
                if partition.error:
                    raise KafkaException(partition.error)
        except KafkaException as error:
            self._link.warn(
                "commit",
                f"offsets were not committed to group {group!r}: {self._link.words(error)}. Only lag tools read them",
            )
