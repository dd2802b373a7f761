"""The last step: parcels to a file, in the order of the input, or to Kafka."""

from collections.abc import Callable

import bytewax.operators as op
from bytewax.dataflow import Stream
from bytewax.outputs import FixedPartitionedSink, StatefulSinkPartition

from sigaut_connectors.files.sink import Mark, RecordFile
from sigaut_connectors.kafka.settings import is_kafka
from sigaut_connectors.messages import Record
from sigaut_connectors.records.encoder import encode_dead_letter
from sigaut_flows.engine.envelope import seal, unseal
from sigaut_flows.process.failures import remembering
from sigaut_flows.process.worker import Worker
from sigaut_flows.settings.load import Settings
from sigaut_flows.steps.batches import Parcel, Ticket
from sigaut_flows.steps.process_sink import Lanes

KAFKA_LETTER_BYTES = 900_000  # a broker takes 1 MB unless told otherwise

Parcels = Stream[tuple[str, Parcel]]


def write_records(parcels: Parcels, settings: Settings, worker: Worker) -> None:
    address = settings.job.output
    if is_kafka(address):
        op.output("records_to_kafka", parcels, _kafka(address, settings, worker, lambda parcel: parcel.records))
    else:
        line_end = b"\n" if settings.sensor.output_format == "json" else b""
        op.output("records_to_file", parcels, OrderedFile(address, line_end, worker, _records_in_order))


def write_dead_letters(parcels: Parcels, settings: Settings, worker: Worker) -> None:
    address = settings.job.dead_letter
    if address is None:
        return
    if is_kafka(address):
        op.output("dead_letters_to_kafka", parcels, _kafka(address, settings, worker, _letters_that_fit))
    else:
        letters = op.map_value("without_records", parcels, _without_records)
        op.output("dead_letters_to_file", letters, OrderedFile(address, b"\n", worker, _letters_in_order))


def _kafka(address: str, settings: Settings, worker: Worker, pick: Callable[[Parcel], list[Record]]) -> Lanes[Parcel]:
    """Each process writes what it made."""
    from sigaut_connectors.kafka.sink import KafkaSink

    producer = KafkaSink(address, settings.kafka, worker.stop.is_set).build("kafka", worker.index, worker.count)

    def deliver(parcels: list[Parcel]) -> None:
        if records := [record for parcel in parcels for record in pick(parcel)]:
            producer.write_batch(records)

    return Lanes(worker, deliver)


def _letters_that_fit(parcel: Parcel) -> list[Record]:
    return [encode_dead_letter(letter, KAFKA_LETTER_BYTES) for letter in parcel.letters]


def _without_records(parcel: Parcel) -> Parcel:
    return Parcel(parcel.ticket, parcel.done, letters=parcel.letters, letter_places=parcel.letter_places)


def _records_in_order(parcel: Parcel) -> list[bytes]:
    records = parcel.records
    return [records[index][1] for index in _order(parcel.record_places)]


def _letters_in_order(parcel: Parcel) -> list[bytes]:
    return [encode_dead_letter(parcel.letters[index])[1] for index in _order(parcel.letter_places)]


def _order(places: list[int]) -> list[int]:
    """Stable, so a correction stays ahead of the forecast that shares its place."""
    return sorted(range(len(places)), key=places.__getitem__)


class OrderedFile(FixedPartitionedSink[Parcel, bytes]):
    """One process writes the file."""

    def __init__(self, path: str, line_end: bytes, worker: Worker, lines: Callable[[Parcel], list[bytes]]) -> None:
        self.file = RecordFile(path, line_end) if worker.index == worker.writer else None
        self.worker, self.lines = worker, lines

    def list_parts(self) -> list[str]:
        return ["file"] if self.file else []

    @remembering
    def build_part(self, step_id: str, for_part: str, resume_state: bytes | None) -> "OrderedWriter":
        assert self.file
        self.file.begin(None if resume_state is None else unseal(resume_state, Mark | None))
        return OrderedWriter(self.file, self.worker, self.lines)


class OrderedWriter(StatefulSinkPartition[Parcel, bytes]):
    """Writes a batch once it is whole and those before it are written. No batch spans a snapshot."""

    def __init__(self, file: RecordFile, worker: Worker, lines: Callable[[Parcel], list[bytes]]) -> None:
        self.file, self.worker, self.lines = file, worker, lines
        self.waiting: dict[tuple[str, int], Parcel] = {}
        self.turn: dict[str, int] = {}

    @remembering
    def write_batch(self, values: list[Parcel]) -> None:
        for parcel in values:
            ticket = parcel.ticket
            # Other steps hold the same parcel, so it is gathered into a new one.
            self.waiting.setdefault((ticket.reader, ticket.number), Parcel(ticket, 0)).absorb(parcel)
            self._write_whole_batches(ticket)

    def _write_whole_batches(self, ticket: Ticket) -> None:
        turn = self.turn.get(ticket.reader, 0)
        while (parcel := self.waiting.get((ticket.reader, turn))) and parcel.done == parcel.ticket.size:
            self.file.write(self.lines(self.waiting.pop((ticket.reader, turn))))
            self.turn[ticket.reader] = turn = turn + 1
            if self.lines is _records_in_order:
                self.worker.written[0] += 1

    @remembering
    def snapshot(self) -> bytes:
        assert not self.waiting, "a batch is unfinished at the end of its epoch"
        return seal(self.file.mark() if self.worker.recovers else None)
