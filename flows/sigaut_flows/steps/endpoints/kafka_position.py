"""Keeps the position of one output topic: in the snapshots, and before the first of them in a file of the state."""

import logging
from pathlib import Path
from typing import NamedTuple

import msgspec

from sigaut_connectors.errors import RunError
from sigaut_connectors.files.source import FileSource
from sigaut_connectors.kafka.position import write_once
from sigaut_connectors.kafka.producer import Destination
from sigaut_connectors.kafka.read_back import Span, Unreadable, complete_survey, read_back
from sigaut_connectors.kafka.repeats import OutputPosition
from sigaut_connectors.kafka.source import KafkaSource
from sigaut_connectors.kafka.topic_offsets import Extent, Survey
from sigaut_connectors.kafka.used_ids import UsedIds, latest_spans, unused_seq
from sigaut_connectors.kafka.watcher import Watcher
from sigaut_flows.engine.envelope import RESTORE, seal, unseal
from sigaut_flows.process.worker import Worker
from sigaut_flows.settings.job import JobSettings
from sigaut_flows.steps.endpoints.base import OutputStream

log = logging.getLogger(__name__)

LAST_SURVEY_SECONDS = 0.5


class Start(NamedTuple):
    """What each process must know before it writes."""

    spans: list[Span]  # to read back
    used: dict[str, int]  # by sensor, the highest seq that an earlier state gave to what may be other readings
    unused: int  # a seq above all of those
    only_warns: bool = False  # of a record whose seq is used, where the default is to stop


class FirstUse(msgspec.Struct):
    """The topic as it was when this state began to write to it."""

    position: OutputPosition
    used: dict[str, int] = {}
    unused: int = 0
    only_warns: bool = False


class PositionKeeper:
    def __init__(self, destination: Destination, stream: OutputStream, job: JobSettings, worker: Worker) -> None:
        self.destination, self.topic = destination, destination.topic
        self.stream, self.job, self.worker = stream, job, worker
        self.file = None if job.state is None else Path(job.state, f"kafka-{stream.name}.json")
        self.position: OutputPosition | None = None
        self.watcher: Watcher | None = None

    def resume(self, stored: bytes) -> None:
        assert self.watcher is None, "a snapshot was loaded after the run had begun"
        self.position = unseal(stored, OutputPosition | None)

    def start(self) -> Start:
        """Called only when all processes have joined, so that none of an earlier run is still writing."""
        if not self.worker.recovers:
            self._first_use(self.destination.survey)
            return Start([], {}, 0)
        has_run = self.position is not None or (self.file is not None and self.file.exists())
        survey = complete_survey(self.destination, settle=has_run)
        extent, first_use = survey.topics[self.topic], self._stored_first_use(survey)
        if first_use is None:
            first_use = self._first_use(survey)
            if self.file is not None:
                self.file.unlink(missing_ok=True)  # of another topic
                write_once(self.file, msgspec.json.encode(first_use))
        position = self.position if self.position and self.position.is_in(survey) else first_use.position
        spans = self._to_read_back(position, extent)
        self.position = OutputPosition.at_end(survey, self.topic, spans)
        self.watcher = Watcher(self.destination.link, survey)
        return Start(spans, first_use.used, first_use.unused, first_use.only_warns)

    def snapshot(self, replaying: bool) -> bytes | None:
        """The ends are those of the watcher's last survey: any earlier end will do, so a running job never waits."""
        if self.position is None:
            return None
        if self.watcher is not None:
            if self.worker.stop.is_set() or self.worker.exhausted:
                self.watcher.await_survey(LAST_SURVEY_SECONDS)  # so that the next run has nothing to read back
            survey, position = self.watcher.survey, self.position
            ends = position.ends | survey.topics[self.topic].end if position.is_in(survey) else position.ends
            self.position = msgspec.structs.replace(position, ends=ends, spans=position.spans if replaying else [])
        return seal(self.position)

    def close(self) -> None:
        if self.watcher is not None:
            self.watcher.close()

    def _to_read_back(self, position: OutputPosition, extent: Extent) -> list[Span]:
        source = self.worker.source
        if not (isinstance(source, FileSource) and source.live):
            return position.written_since(extent) if self._may_read(extent) else []
        if self.stream.formatted and any(end > position.ends.get(number, 0) for number, end in extent.end.items()):
            log.warning(
                "%r got messages after the last snapshot. If this job wrote them, their ids are now used again for "
                "other readings, as a piped input cannot be read a second time",
                self.topic,
            )
        return []

    def _stored_first_use(self, survey: Survey) -> FirstUse | None:
        if self.file is None or not self.file.exists():
            return None
        try:
            found = msgspec.json.decode(self.file.read_bytes(), type=FirstUse)
        except ValueError as error:
            raise RunError(f"the state is damaged: cannot read {self.file} ({error}); {RESTORE}") from None
        return found if found.position.is_in(survey) else None

    def _first_use(self, survey: Survey) -> FirstUse:
        """Look for ids in the topic that this job may use again. A job with no snapshot is warned of any at once."""
        extent, first_use = survey.topics[self.topic], FirstUse(OutputPosition.at_end(survey, self.topic))
        spans = latest_spans(extent)
        if self.stream.shorten is not None or not spans:
            return first_use  # dead letters have no ids, and an empty topic has used none
        if self.worker.status.resumed:
            is_known = self.position is not None and self.position.is_in(survey)
            used = self._highest_seqs(spans) if self.stream.formatted and not is_known else None
            # The records may be this state's own, as after a crash of a release that kept no output position.
            return FirstUse(first_use.position, used or {}, only_warns=True)
        highest = self._highest_seqs(spans)
        first_use.unused = unused_seq(highest or {}, extent)
        if self.job.first_seq <= (0 if highest is None else max(highest.values(), default=-1)):
            log.warning(
                "%r has records already, and this job has no snapshot, so it numbers each sensor from %d. If those are "
                "of the same sensors, ids are used again, and subscribers may drop the new records as repeats: write "
                "to a new topic, or give a new state --first-seq %d",
                *(self.topic, self.job.first_seq, first_use.unused),
            )
        source = self.worker.source
        if highest and isinstance(source, KafkaSource) and not source.starts_at_zero():
            first_use.used = highest
        return first_use

    def _highest_seqs(self, spans: list[Span]) -> dict[str, int] | None:
        used = UsedIds()
        try:
            for batch in read_back(self.destination, spans):
                used.add(batch)
        except Unreadable:
            return None
        return used.highest_seqs()

    def _may_read(self, extent: Extent) -> bool:
        try:
            for _ in read_back(self.destination, [Span(0, extent.end[0], extent.end[0])]):
                self.worker.status.beat()
        except Unreadable as reason:
            log.warning(
                "this job may not read %r (%s), so after a crash some records will be written there again, with the "
                "same ids. To have each once, let the user read the topic",
                *(self.topic, reason),
            )
            return False
        return True
