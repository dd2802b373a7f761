"""A thread that surveys topics every few seconds."""

import atexit
import threading
import time
from collections import Counter

from confluent_kafka import KafkaException

from sigaut_connectors.kafka.connection import Link, MissingTopic, NoLeader, log
from sigaut_connectors.kafka.group_offsets import GroupOffsets
from sigaut_connectors.kafka.topic_offsets import Survey, take_survey

PERIOD, _SHORTEST_PERIOD = 2.0, 0.05
_MISSING_FOR = 4.0  # seconds without a topic; one survey may be from a broker that is behind
_UNAVAILABLE_AFTER = 2  # surveys in a row without a partition; one may fall in an election


class Watcher:
    """It has its own thread so that the lag goes on growing while a slow sink holds the worker."""

    def __init__(self, link: Link, survey: Survey, group: GroupOffsets | None = None) -> None:
        self.survey = survey
        self.ends: dict[tuple[str, int], int] = {}  # of the partitions that are available
        self.failure: str | None = None
        self._link, self._group = link, group
        self._admin = link.open_admin()
        self._misses: Counter[tuple[str, int]] = Counter()
        self._missing_since: float | None = None
        self._note(survey)
        self._closing, self._wanted = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._watch, name="kafka-watcher", daemon=True)
        self._thread.start()
        atexit.register(self.close)  # a thread that is inside librdkafka must not meet the interpreter's end

    def hurry(self) -> None:
        """Begin a survey soon."""
        self._wanted.set()

    def await_survey(self, limit: float) -> None:
        """Wait at most `limit` seconds for a survey that begins after now."""
        asked_at = time.monotonic()
        self.hurry()
        while self.survey.began < asked_at and time.monotonic() < asked_at + limit:
            time.sleep(_SHORTEST_PERIOD / 10)

    def close(self) -> None:
        atexit.unregister(self.close)
        self._closing.set()
        self._wanted.set()
        self._thread.join()

    def _watch(self) -> None:
        try:
            while not self._closing.wait(_SHORTEST_PERIOD):
                self._wanted.wait(PERIOD)
                self._wanted.clear()
                if self._closing.is_set():
                    break
                self._admin.poll(0)
                if self._group:
                    self._group.commit()
                self._look()
            if self._group:
                self._group.close()
        except Exception as error:
            self.failure = f"watching the Kafka topics failed: {self._link.words(error)}"
        finally:
            del self._admin, self._group

    def _look(self) -> None:
        link, began = self._link, time.monotonic()
        try:
            survey = take_survey(link, self._admin, self.survey.topics, self._closing.is_set)
        except MissingTopic as error:
            self._missing_since = self._missing_since or began
            if began - self._missing_since >= _MISSING_FOR:
                self.failure = f"an input topic was deleted: {error}"
        except KafkaException as error:
            if not self._closing.is_set():
                link.warn("connection", f"waiting for Kafka at {link.brokers}: {link.words(error)}")
                self._miss(list(self.ends))
        else:
            self._missing_since = None
            self._note(survey)
            self.survey = survey

    def _note(self, survey: Survey) -> None:
        ends = {(topic, each): end for topic, extent in survey.topics.items() for each, end in extent.end.items()}
        if back := [key for key in ends if self._misses.pop(key, 0) >= _UNAVAILABLE_AFTER]:
            log.info("%s can be reached again", NoLeader.listed(back))
        self.ends = self.ends | ends
        if lost := self._miss(survey.leaderless()):
            self._link.warn("leader", f"{NoLeader(lost)}; waiting for one")

    def _miss(self, partitions: list[tuple[str, int]]) -> list[tuple[str, int]]:
        """Gives those of them that now count as unavailable."""
        self._misses.update(partitions)
        lost = {key for key in partitions if self._misses[key] >= _UNAVAILABLE_AFTER}
        self.ends = {key: end for key, end in self.ends.items() if key not in lost}
        return sorted(lost)
