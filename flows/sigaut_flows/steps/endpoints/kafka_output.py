"""The step that writes one stream to a topic, each record once.

Every process writes what it made. Process 0 also keeps the stream's position, and starts each run by telling the others
what to read back. No process writes before it has heard that, or it would find its own records there.
"""

import logging
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import bytewax.operators as op
from bytewax.outputs import StatefulSinkPartition

from sigaut_connectors.errors import UsageError
from sigaut_connectors.kafka.producer import Destination, Writer
from sigaut_connectors.kafka.read_back import Unreadable, read_back
from sigaut_connectors.kafka.repeats import Arrived
from sigaut_connectors.kafka.source import KafkaSource
from sigaut_connectors.kafka.used_ids import UsedIds, seq_of
from sigaut_connectors.messages import Record
from sigaut_connectors.plurals import many
from sigaut_flows.process.failures import record_step_error
from sigaut_flows.process.worker import Worker
from sigaut_flows.settings.load import Settings
from sigaut_flows.steps.batches import BatchOutput
from sigaut_flows.steps.endpoints.base import BatchOutputs, OutputStream
from sigaut_flows.steps.endpoints.kafka_position import PositionKeeper, Start
from sigaut_flows.steps.process_sink import PROCESS_KEYS, ProcessSink

log = logging.getLogger(__name__)


class CaughtUp(NamedTuple):
    """A process has read all the input that an earlier run can have written records for."""

    process: int


Item = BatchOutput | Start | CaughtUp


def write_to_topic(
    outputs: BatchOutputs,
    destination: Destination,
    stream: OutputStream,
    settings: Settings,
    worker: Worker,
    readers: int,
) -> None:
    """`readers` is how many processes read the input."""
    writer = TopicWriter(destination, stream, settings, worker, readers)
    items: Any = outputs
    if writer.sends_notices:
        items = op.flat_map(f"notify_{stream.name}", outputs, writer.with_notices)
    op.output(f"{stream.name}_to_kafka", items, TopicSink(worker, writer))


class TopicWriter:
    """One process's part in it."""

    def __init__(
        self, destination: Destination, stream: OutputStream, settings: Settings, worker: Worker, readers: int
    ) -> None:
        self.destination, self.stream, self.worker = destination, stream, worker
        self.keeper = PositionKeeper(destination, stream, settings.job, worker) if worker.index == 0 else None
        self.writer = Writer(destination)
        self.arrived, self.arrived_ids = Arrived(stream.identify), UsedIds()
        self.sends_notices = worker.count > 1 and worker.recovers
        self.start = None if worker.recovers or self.keeper else Start([], {}, 0)
        self.is_loaded = False  # Bytewax gives a sink its stored state before its first item
        self.held: list[Any] = []
        self.behind = set(range(readers))
        self.owes_start, self.owes_caught_up = worker.index == 0, worker.index < readers
        self.left_out = 0
        if self.sends_notices and self.keeper:
            worker.unready_sinks.add(stream.name)

    @record_step_error
    def with_notices(self, keyed: tuple[str, BatchOutput]) -> list[tuple[str, Item]]:
        return [*((key, notice) for notice in self._notices() for key in PROCESS_KEYS[: self.worker.count]), keyed]

    def deliver(self, items: Sequence[Item]) -> None:
        self.is_loaded = True
        for item in items if self.sends_notices else [*self._notices(), *items]:
            if isinstance(item, Start):
                self._begin(item)
            elif isinstance(item, CaughtUp):
                self.behind.discard(item.process)
            else:
                self.held += getattr(item, self.stream.items)
        if self.start is not None and self.held:
            held, self.held = self.held, []
            self._write(held)

    def end_epoch(self) -> None:
        """Everything that was read has been written, so once no reader is behind the replay is over."""
        assert not self.held, "records are unwritten at the end of their epoch"
        if not self.behind:
            self.arrived.clear()
            self.arrived_ids = UsedIds()
            if self.left_out:
                log.info(
                    "left out %s that had reached %r already", many(self.left_out, "record"), self.destination.topic
                )
                self.left_out = 0

    def _notices(self) -> Iterator[Start | CaughtUp]:
        if self.owes_start and self.keeper and self.is_loaded:
            self.owes_start = False
            yield self.keeper.start()
            self.worker.unready_sinks.discard(self.stream.name)
        if self.owes_caught_up and self._has_caught_up():
            self.owes_caught_up = False
            yield CaughtUp(self.worker.index)

    def _has_caught_up(self) -> bool:
        source = self.worker.source
        return source.has_caught_up() if isinstance(source, KafkaSource) else self.worker.exhausted

    def _begin(self, start: Start) -> None:
        self.start = start._replace(used=dict(start.used))
        try:
            for batch in read_back(self.destination, start.spans):
                self.arrived.add(batch)
                self.arrived_ids.add(batch)
                self.worker.status.beat()
        except Unreadable as reason:
            log.warning("cannot read %r back: %s. Some records may be written again", self.destination.topic, reason)

    def _write(self, items: list[Any]) -> None:
        if self.stream.shorten is not None:
            if self.arrived:
                items = [item for item in items if self._is_new(self.stream.records([item])[0])]
            self.writer.write_shortened(items, self.stream.shorten)
            return
        records = self.stream.records(items)
        if self.arrived:
            records = list(filter(self._is_new, records))
            self._warn_of_other_contents(records)
        if self.start and self.start.used:
            self._check_used_ids(records, self.start)
        self.writer.write(records)

    def _is_new(self, record: Record) -> bool:
        found = self.arrived.take(record)
        self.left_out += found
        return not found

    def _warn_of_other_contents(self, records: list[Record]) -> None:
        if reused := self.arrived_ids.first_reused(records):
            self.arrived_ids = UsedIds()
            log.warning(
                "%r has a record %r from before the restart, and gets another with that id now; more may follow. The "
                "replay differs from the first time: readings are gone or came in another order, or settings changed",
                *(self.destination.topic, reused),
            )

    def _check_used_ids(self, records: list[Record], start: Start) -> None:
        """A sensor's numbers only rise, so its first record tells."""
        topic = self.destination.topic
        for record in records:
            sensor = record[0]
            if sensor not in start.used or (seq := seq_of(record)) is None or seq > start.used.pop(sensor):
                continue
            if not start.only_warns:
                raise UsageError(
                    f"{topic!r} has records of sensor {sensor!r} from an earlier state, and the input is not read "
                    f"from its first message, so seq {seq} and on would be used again for other readings. "
                    f"Restore that state, write to a new topic, or go on with this one with --first-seq {start.unused}"
                )
            start.used.clear()
            log.warning(
                "%r already has seq %d of sensor %r, or a later one, and gets that id again; more may follow. If "
                "another state wrote those, subscribers may drop the new records as repeats: write to a new topic",
                *(topic, seq, sensor),
            )


class TopicPartition(StatefulSinkPartition[Item, bytes | None]):
    def __init__(self, writer: TopicWriter, keeper: PositionKeeper | None) -> None:
        self.writer, self.keeper = writer, keeper

    @record_step_error
    def write_batch(self, values: list[Item]) -> None:
        self.writer.deliver(values)

    @record_step_error
    def snapshot(self) -> bytes | None:
        self.writer.end_epoch()
        return self.keeper.snapshot(replaying=bool(self.writer.behind)) if self.keeper else None

    def close(self) -> None:
        if self.keeper:
            self.keeper.close()


class TopicSink(ProcessSink[Item]):
    def __init__(self, worker: Worker, writer: TopicWriter) -> None:
        super().__init__(worker, writer.deliver)
        self.writer = writer

    @record_step_error
    def build_part(self, step_id: str, for_part: str, resume_state: bytes | None) -> Any:
        keeper = self.writer.keeper if for_part == PROCESS_KEYS[0] else None
        if keeper and resume_state is not None:
            keeper.resume(resume_state)
        return TopicPartition(self.writer, keeper)
