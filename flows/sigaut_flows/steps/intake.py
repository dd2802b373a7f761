"""The first step: read, decode and key. They share a step so that one snapshot holds position and rosters."""

import gc
import time
from datetime import datetime
from typing import Any

from bytewax.inputs import FixedPartitionedSource, StatefulSourcePartition
from msgspec.structs import replace

from sigaut_connectors.formats.decoder import Decoder
from sigaut_flows.engine.envelope import seal, unseal
from sigaut_flows.engine.row_sink import RowSink
from sigaut_flows.process.failures import record_step_error
from sigaut_flows.process.worker import Worker
from sigaut_flows.settings.load import Settings
from sigaut_flows.steps.backpressure import Backpressure
from sigaut_flows.steps.batches import Batch
from sigaut_flows.steps.endpoints.table import endpoint
from sigaut_flows.steps.idle_sleep import IdleSleep
from sigaut_flows.steps.keying import Keyer
from sigaut_flows.steps.roster_store import PROBE, ReaderRow, roster_key, roster_keys

# A large batch gives each sensor several readings at a time, while its state is in the processor's cache.
BATCH_ITEMS, MOST_BATCH_ITEMS, ITEMS_A_SENSOR = 8192, 65_536, 32
BATCH_NUMBERS = 2_500_000  # in the forecasts that come of it
BATCH_SECONDS = 0.1
BACKLOG_ITEMS = 128  # a source that gives fewer has caught up, and is not asked again
PULSE_SECONDS = 0.5


class Intake(FixedPartitionedSource[Batch, bytes]):
    def __init__(self, settings: Settings, worker: Worker, backpressure: Backpressure) -> None:
        job = settings.job
        self.settings, self.worker, self.backpressure = settings, worker, backpressure
        self.partitioned = endpoint(job.source).partitioned
        self.decoder = Decoder(settings.input, settings.table.missing, resampled=settings.sensor.resamples)
        self.idle_sleep = IdleSleep(worker)
        # On its way to a file, Kafka is read by the process that writes, so that a slow file holds the reading back.
        reads = worker.index == 0 or (self.partitioned and endpoint(job.output).partitioned)
        self.source = worker.source = endpoint(job.source).open_source(settings, worker) if reads else None
        numbers = max(variant.horizon * len(variant.quantiles) for variant in settings.sensor.variants)
        self.most_items = min(MOST_BATCH_ITEMS, BATCH_NUMBERS // numbers)
        self.roster_sink: RowSink | None = None  # with none, each reader's own row has all its sensors

    def add_roster_sink(self) -> RowSink:
        readers = endpoint(self.settings.job.source).readers(self.worker.lanes)
        self.roster_sink = RowSink(roster_keys(readers), roster_keys(self.list_parts()))
        return self.roster_sink

    def list_parts(self) -> list[str]:
        return self.source.list_parts() if self.source else []

    @record_step_error
    def build_part(self, step_id: str, for_part: str, resume_state: bytes | None) -> "Reader":
        assert self.source
        stored = ReaderRow() if resume_state is None else unseal(resume_state, ReaderRow)
        self.worker.status.resumed |= resume_state is not None
        keyer = Keyer(for_part, self.settings, self.worker, self.partitioned)
        return Reader(self, self.source.build_part(step_id, for_part, stored.position), keyer, stored)


class Reader(StatefulSourcePartition[Batch, bytes]):
    def __init__(self, intake: Intake, part: StatefulSourcePartition[Any, Any], keyer: Keyer, row: ReaderRow) -> None:
        self.intake, self.part, self.keyer, self.rosters = intake, part, keyer, keyer.rosters
        self.unloaded: ReaderRow | None = row  # until the rosters' other rows have arrived
        self.worker, self.status, self.backpressure = intake.worker, intake.worker.status, intake.backpressure
        self.exhausted = self.ended = self.snapshot_pending = False
        self.built_at = self.next_call = time.monotonic()
        self.status.read_at = self.built_at
        self.next_pulse = 0.0
        self.batch_items = min(BATCH_ITEMS, intake.most_items)

    @record_step_error
    def next_batch(self) -> list[Batch]:
        now = time.monotonic()
        if self.snapshot_pending:
            # Bytewax asks for more only once the whole cluster has stored the last snapshot.
            self.status.snapshot_at, self.snapshot_pending = now, False
        batch: Batch | None
        if self.ended:
            raise StopIteration
        if not (self._has_rosters() and self.backpressure.all_are_loaded()):
            batch = self._call_all(now)
        elif self.exhausted or self.worker.stop.is_set():
            batch = self._last_batch()
        elif self._is_held_back():
            return []
        else:
            self.status.moved_at = now
            batch = self._next_batch(now)
        if batch is None:
            return []
        if self.unloaded is not None or self._is_roster_row_due():
            row, sealed = self.rosters.take_turn() if self.unloaded is None else (PROBE, seal(None))
            batch.roster_rows = [(roster_key(self.keyer.reader, row), sealed)]
        self.backpressure.open(batch.refused.batch_id)
        return [batch]

    def _has_rosters(self) -> bool:
        """Loads them as soon as it can."""
        sink = self.intake.roster_sink
        if self.unloaded is not None and (sink is None or sink.is_loaded):
            stored = sink.stored if sink else {}
            keys = [roster_key(self.keyer.reader, row) for row in range(PROBE)]
            self.rosters.load(self.unloaded, [stored.pop(key) for key in keys if key in stored])
            self.keyer.rules.note(self.rosters.sensors())
            self.unloaded = None
        return self.unloaded is None

    def _is_roster_row_due(self) -> bool:
        return self.intake.roster_sink is not None and self.rosters.is_due()

    def _call_all(self, now: float) -> Batch | None:
        """Ask whether the processes have loaded their sensors, and less often the longer that takes."""
        if now < self.next_call:
            return None
        self.next_call = now + min((now - self.built_at) / 10, PULSE_SECONDS)
        return self.keyer.call_all()

    def _next_batch(self, now: float) -> Batch | None:
        messages = self._read(now + BATCH_SECONDS)
        # An empty batch opens the sinks at the start, and later shows the other processes that all is well.
        if not messages and now < self.next_pulse and not self._is_roster_row_due():
            return None
        self.next_pulse = now + PULSE_SECONDS if self.worker.count > 1 else float("inf")
        self.status.counts["messages"] += len(messages)
        if messages:
            self.status.read_at = now
        if len(messages) >= BACKLOG_ITEMS:
            gc.collect(0)  # collections are rare, and one cycle, such as a library's exception, can hold a whole batch
        batch = self.keyer.key(self.intake.decoder.decode(messages))
        if not self.worker.recovers:
            self.rosters.discard_unstored()
        self.batch_items = min(max(BATCH_ITEMS, ITEMS_A_SENSOR * self.rosters.count_sensors()), self.intake.most_items)
        return batch

    def _last_batch(self) -> Batch:
        """Readings that wait in a sensor's clock are settled now, unless a later run will bring their successors."""
        self.ended, self.worker.exhausted = True, self.exhausted
        goes_on = self.worker.recovers and (self.intake.partitioned or not self.exhausted)
        return self.keyer.key([]) if goes_on else self.keyer.flush()

    def _read(self, deadline: float) -> list[Any]:
        messages: list[Any] = []
        try:
            while more := list(self.part.next_batch()):
                messages += more
                if len(more) < BACKLOG_ITEMS or len(messages) >= self.batch_items or time.monotonic() > deadline:
                    break
        except StopIteration:
            self.exhausted = True
        return messages

    def next_awake(self) -> datetime | None:
        # A source that has more would ask for it at once, and spin while it is held back.
        alarm = None if self._is_held_back() else self.part.next_awake()
        return self.intake.idle_sleep.wait(self.keyer.reader, alarm)

    def _is_held_back(self) -> bool:
        return self.backpressure.is_full(self.keyer.reader, self.keyer.batches)

    @record_step_error
    def snapshot(self) -> bytes:
        position = self.part.snapshot()
        self.snapshot_pending = self.worker.recovers
        if not self.worker.recovers:
            return b""
        return seal(
            self.rosters.reader_row(position) if self.unloaded is None else replace(self.unloaded, position=position)
        )

    def close(self) -> None:
        self.intake.idle_sleep.alarms.pop(self.keyer.reader, None)
        self.part.close()
