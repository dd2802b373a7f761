"""Readings from a file or from standard input, for a dataflow or for a plain loop."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from functools import partial

from bytewax.inputs import FixedPartitionedSource, StatefulSourcePartition

from sigaut_connectors.files.reader import FileReader
from sigaut_connectors.formats.decoder import Decoder
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.messages import DeadLetter, Item, Reading
from sigaut_connectors.tables.settings import TableSettings
from sigaut_connectors.text.stream import is_live
from sigaut_connectors.timestamps import unfold

# The partition's name is stored in state directories.
PARTITION = "file"
IDLE_POLL = timedelta(milliseconds=10)


class FilePartition(StatefulSourcePartition[Item, bytes | None]):
    def __init__(self, reader: FileReader) -> None:
        self.reader = reader
        self.batches = reader.batches()
        self.awake: datetime | None = None

    def next_batch(self) -> Sequence[Item]:
        batch = next(self.batches)
        self.awake = datetime.now(UTC) + IDLE_POLL if self.reader.live and not batch else None
        return batch

    def next_awake(self) -> datetime | None:
        return self.awake

    def snapshot(self) -> bytes | None:
        return self.reader.snapshot()


class FileSource(FixedPartitionedSource[Item, bytes | None]):
    """One partition, which keeps each sensor's readings in order whatever the number of workers."""

    def __init__(self, path: str, input: InputSettings, table: TableSettings, resampled: bool = False) -> None:
        self.open_reader = partial(FileReader, path, input, table, resampled=resampled)
        self.live = is_live(path)
        # Looking now refuses a bad file before the flow starts, and a first run need not look again.
        self.unread: FileReader | None = None if self.live else self.open_reader()
        if self.unread:
            next(self.unread.prepare(), None)

    def list_parts(self) -> list[str]:
        return [PARTITION]

    def build_part(self, step_id: str, for_part: str, resume_state: bytes | None) -> FilePartition:
        reader, self.unread = self.unread, None
        if reader is None or resume_state is not None:
            reader = self.open_reader(resume_state)
        return FilePartition(reader)


def file_source(path: str, input: InputSettings, table: TableSettings, resampled: bool = False) -> FileSource:
    """A source for a file, or for standard input as "-". A file that cannot be read is refused here and now."""
    return FileSource(str(path), input, table, resampled)


def read_file(
    path: str, input: InputSettings, table: TableSettings, resampled: bool = False
) -> Iterator[Reading | DeadLetter]:
    """The same readings, decoded, with the repeated hour of a clock change settled."""
    decoder = Decoder(input, table.missing)
    clocks: dict[str, tuple[int, int]] = {}  # each sensor's latest time and step
    for batch in FileReader(str(path), input, table, patience=0.05, resampled=resampled).batches():
        for item in decoder.decode(list(batch)):
            if input.timezone and isinstance(item, Reading):
                settle(item, clocks)
            yield item


def settle(reading: Reading, clocks: dict[str, tuple[int, int]]) -> None:
    if reading.sensor not in clocks:
        clocks[reading.sensor] = reading.ts, 0
    else:
        last_ts, step = clocks[reading.sensor]
        reading.ts = unfold(reading.ts, reading.fold, last_ts, step) if reading.fold else reading.ts
        if reading.ts > last_ts:
            clocks[reading.sensor] = reading.ts, reading.ts - last_ts
    reading.fold = 0
