"""The last step: outputs to a file, in the order of the input, or to Kafka."""

from collections.abc import Callable

import bytewax.operators as op
from bytewax.dataflow import Stream
from bytewax.outputs import FixedPartitionedSink, StatefulSinkPartition

from sigaut_connectors.files.sink import Mark, RecordFile
from sigaut_connectors.kafka.settings import is_kafka
from sigaut_connectors.messages import Record
from sigaut_connectors.records.encoder import encode_dead_letter
from sigaut_flows.engine.envelope import seal, unseal
from sigaut_flows.process.failures import record_step_error
from sigaut_flows.process.worker import Worker
from sigaut_flows.settings.load import Settings
from sigaut_flows.steps.batches import BatchId, BatchOutput
from sigaut_flows.steps.process_sink import ProcessSink

KAFKA_LETTER_BYTES = 900_000  # a broker takes 1 MB unless told otherwise

BatchOutputs = Stream[tuple[str, BatchOutput]]


def write_records(outputs: BatchOutputs, settings: Settings, worker: Worker) -> None:
    address = settings.job.output
    if is_kafka(address):
        op.output("records_to_kafka", outputs, _kafka(address, settings, worker, lambda output: output.records))
    else:
        line_end = b"\n" if settings.sensor.output_format == "json" else b""
        op.output("records_to_file", outputs, OrderedFile(address, line_end, worker, _records_in_order))


def write_dead_letters(outputs: BatchOutputs, settings: Settings, worker: Worker) -> None:
    address = settings.job.dead_letter
    if address is None:
        return
    if is_kafka(address):
        op.output("dead_letters_to_kafka", outputs, _kafka(address, settings, worker, _letters_that_fit))
    else:
        letters = op.map_value("without_records", outputs, _without_records)
        op.output("dead_letters_to_file", letters, OrderedFile(address, b"\n", worker, _letters_in_order))


def _kafka(
    address: str, settings: Settings, worker: Worker, pick: Callable[[BatchOutput], list[Record]]
) -> ProcessSink[BatchOutput]:
    """Each process writes what it made."""
    from sigaut_connectors.kafka.sink import KafkaSink

    producer = KafkaSink(address, settings.kafka, worker.stop.is_set).build("kafka", worker.index, worker.count)

    def deliver(outputs: list[BatchOutput]) -> None:
        if records := [record for output in outputs for record in pick(output)]:
            producer.write_batch(records)

    return ProcessSink(worker, deliver)


def _letters_that_fit(output: BatchOutput) -> list[Record]:
    return [encode_dead_letter(letter, KAFKA_LETTER_BYTES) for letter in output.letters]


def _without_records(output: BatchOutput) -> BatchOutput:
    return BatchOutput(output.batch_id, output.done, letters=output.letters, letter_places=output.letter_places)


def _records_in_order(output: BatchOutput) -> list[bytes]:
    records = output.records
    return [records[index][1] for index in _order(output.record_places)]


def _letters_in_order(output: BatchOutput) -> list[bytes]:
    return [encode_dead_letter(output.letters[index])[1] for index in _order(output.letter_places)]


def _order(places: list[int]) -> list[int]:
    """Stable, so a correction stays ahead of the forecast that shares its place."""
    return sorted(range(len(places)), key=places.__getitem__)


class OrderedFile(FixedPartitionedSink[BatchOutput, bytes]):
    """One process writes the file."""

    def __init__(self, path: str, line_end: bytes, worker: Worker, lines: Callable[[BatchOutput], list[bytes]]) -> None:
        self.file = RecordFile(path, line_end) if worker.index == worker.writer else None
        self.worker, self.lines = worker, lines

    def list_parts(self) -> list[str]:
        return ["file"] if self.file else []

    @record_step_error
    def build_part(self, step_id: str, for_part: str, resume_state: bytes | None) -> "OrderedWriter":
        assert self.file
        self.file.begin(None if resume_state is None else unseal(resume_state, Mark | None))
        return OrderedWriter(self.file, self.worker, self.lines)


class OrderedWriter(StatefulSinkPartition[BatchOutput, bytes]):
    """Writes a batch once it is whole and those before it are written. No batch spans a snapshot."""

    def __init__(self, file: RecordFile, worker: Worker, lines: Callable[[BatchOutput], list[bytes]]) -> None:
        self.file, self.worker, self.lines = file, worker, lines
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
            self.file.write(self.lines(self.waiting.pop((batch_id.reader, turn))))
            self.turn[batch_id.reader] = turn = turn + 1
            if self.lines is _records_in_order:
                self.worker.written[0] += 1

    @record_step_error
    def snapshot(self) -> bytes:
        assert not self.waiting, "a batch is unfinished at the end of its epoch"
        return seal(self.file.mark() if self.worker.recovers else None)
