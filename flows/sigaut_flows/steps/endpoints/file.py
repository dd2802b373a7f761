"""A file or a pipe. One process reads it, and one writes it in the order of the input."""

import logging
import os
from pathlib import Path
from typing import Any

import bytewax.operators as op
from bytewax.inputs import FixedPartitionedSource
from bytewax.outputs import FixedPartitionedSink, StatefulSinkPartition

from sigaut_connectors.files.sink import Mark, RecordFile, is_plain_file
from sigaut_connectors.records.formats.table import name_mismatch
from sigaut_flows.engine.envelope import seal, unseal
from sigaut_flows.process.failures import record_step_error
from sigaut_flows.process.worker import Worker
from sigaut_flows.settings.load import Settings
from sigaut_flows.steps.batches import BatchId, BatchOutput
from sigaut_flows.steps.endpoints.base import BatchOutputs, Endpoint, OutputStream

log = logging.getLogger(__name__)


class FileEndpoint(Endpoint):
    form = "a file, -"

    @property
    def input_name(self) -> str:
        """A file goes by its name, so that it may move; its source tells by the contents whether it is the same."""
        return Path(self.address).name

    def places(self) -> list[object]:
        path = self.address
        if path == "-" or not is_plain_file(path):
            return []
        return [os.stat(path)[1:3] if os.path.exists(path) else os.path.realpath(path)]

    def open_source(self, settings: Settings, worker: Worker) -> FixedPartitionedSource[Any, Any]:
        from sigaut_connectors.files.source import file_source

        return file_source(self.address, settings.input, settings.table, settings.sensor.resamples)

    def readers(self, lanes: int) -> list[str]:
        from sigaut_connectors.files.source import PARTITION

        return [PARTITION]

    def add_sink(self, stream: OutputStream, outputs: BatchOutputs, settings: Settings, worker: Worker) -> None:
        def own_part(output: BatchOutput) -> BatchOutput:
            """The other streams need not travel to the process that writes this one."""
            fields = {name: getattr(output, name) for name in (stream.items, stream.places)}
            return BatchOutput(output.batch_id, output.done, **fields)

        own = op.map_value(f"only_{stream.name}", outputs, own_part)
        op.output(f"{stream.name}_to_file", own, OrderedFile(self.address, stream, settings, worker))


class OrderedFile(FixedPartitionedSink[BatchOutput, bytes]):
    """One process writes the file."""

    def __init__(self, path: str, stream: OutputStream, settings: Settings, worker: Worker) -> None:
        self.worker, self.stream = worker, stream
        self.file: RecordFile | None = None
        if worker.index == worker.writer:
            layout = stream.format(settings)
            self.file = RecordFile(path, layout.line_end, layout.header)
            if warning := name_mismatch(path, stream.format_name(settings), stream.formatted):
                log.warning("%s", warning)

    def list_parts(self) -> list[str]:
        return ["file"] if self.file else []

    @record_step_error
    def build_part(self, step_id: str, for_part: str, resume_state: bytes | None) -> "OrderedWriter":
        assert self.file
        self.file.begin(None if resume_state is None else unseal(resume_state, Mark | None))
        return OrderedWriter(self.file, self.worker, self.stream)


class OrderedWriter(StatefulSinkPartition[BatchOutput, bytes]):
    """Writes a batch once it is whole and those before it are written. No batch spans a snapshot."""

    def __init__(self, file: RecordFile, worker: Worker, stream: OutputStream) -> None:
        self.file, self.worker, self.stream = file, worker, stream
        self.waiting: dict[tuple[str, int], BatchOutput] = {}
        self.turn: dict[str, int] = {}

    @record_step_error
    def write_batch(self, values: list[BatchOutput]) -> None:
        for output in values:
            batch_id = output.batch_id
            # Other steps hold the same output, so it is gathered into a new one.
            self.waiting.setdefault((batch_id.reader, batch_id.number), BatchOutput(batch_id, 0)).absorb(output)
            self._write_whole_batches(batch_id)

    def _write_whole_batches(self, batch_id: BatchId) -> None:
        turn = self.turn.get(batch_id.reader, 0)
        while (output := self.waiting.get((batch_id.reader, turn))) and output.done == output.batch_id.size:
            self.file.write(self._lines(self.waiting.pop((batch_id.reader, turn))))
            self.turn[batch_id.reader] = turn = turn + 1
            if self.stream.setting == "output":
                self.worker.written[0] += 1

    def _lines(self, output: BatchOutput) -> list[bytes]:
        records, places = self.stream.records(getattr(output, self.stream.items)), getattr(output, self.stream.places)
        # The sort is stable, so a correction stays ahead of the forecast that shares its place.
        return [records[index][1] for index in sorted(range(len(places)), key=places.__getitem__)]

    @record_step_error
    def snapshot(self) -> bytes:
        assert not self.waiting, "a batch is unfinished at the end of its epoch"
        return seal(self.file.mark() if self.worker.recovers else None)
