"""A file or a pipe. One process reads it, and one writes it in the order of the input."""

import logging
import os
from collections import Counter, defaultdict
from itertools import chain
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
from sigaut_flows.steps.batches import BatchId, BatchOutput, Departing, MsgpackPickled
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
        def lines(output: BatchOutput) -> Any:
            texts = [text for _, text in stream.records(getattr(output, stream.items))]
            own = Lines(output.batch_id, output.done, texts, getattr(output, stream.places))
            return own if worker.index == worker.writer else Departing(own)

        own = op.map_value(f"{stream.name}_as_lines", outputs, lines)
        op.output(f"{stream.name}_to_file", own, OrderedFile(self.address, stream, settings, worker))


class Lines(MsgpackPickled):
    """What a file gets of `done` places of a batch: each record's bytes and its place."""

    batch_id: BatchId
    done: int
    texts: list[bytes]
    places: list[int]


class OrderedFile(FixedPartitionedSink[Lines, bytes]):
    """One process writes the file."""

    def __init__(self, path: str, stream: OutputStream, settings: Settings, worker: Worker) -> None:
        self.worker = worker
        worker.files += 1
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
        return OrderedWriter(self.file, self.worker.recovers, self.worker.written)


class OrderedWriter(StatefulSinkPartition[Lines, bytes]):
    """Writes a batch once it is whole and those before it are written. No batch spans a snapshot."""

    def __init__(self, file: RecordFile, recovers: bool, written: memoryview) -> None:
        self.file, self.recovers, self.written = file, recovers, written
        self.waiting: defaultdict[tuple[str, int], list[Lines]] = defaultdict(list)  # by reader and batch
        self.done: Counter[tuple[str, int]] = Counter()
        self.turn: Counter[str] = Counter()

    @record_step_error
    def write_batch(self, values: list[Lines]) -> None:
        for lines in values:
            _, reader, number, _ = lines.batch_id
            self.waiting[reader, number].append(lines)
            self.done[reader, number] += lines.done
            while self._is_whole(batch := (reader, self.turn[reader])):
                self.file.write(_in_order(self.waiting.pop(batch)))
                del self.done[batch]
                self.turn[reader] += 1
                self.written[0] += 1

    def _is_whole(self, batch: tuple[str, int]) -> bool:
        return batch in self.waiting and self.done[batch] == self.waiting[batch][0].batch_id.size

    @record_step_error
    def snapshot(self) -> bytes:
        assert not self.waiting, "a batch is unfinished at the end of its epoch"
        return seal(self.file.mark() if self.recovers else None)


def _in_order(parts: list[Lines]) -> list[bytes]:
    texts = list(chain.from_iterable(part.texts for part in parts))
    places = list(chain.from_iterable(part.places for part in parts))
    # The sort is stable, so a correction stays ahead of the forecast that shares its place.
    return [texts[index] for index in sorted(range(len(places)), key=places.__getitem__)]
