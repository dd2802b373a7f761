"""Store a group of sensors at a cost that follows their readings.

A sensor's name puts it in one of a fixed number of shards, and in one of that shard's buckets. A bucket is a stored
row of whole sensors. The shard has one more row, its tail, with the log of the events since a bucket was last written.

Each reading earns its shard the right to write some bytes. Once they suffice for the bucket that has waited longest,
the shard takes a turn: that bucket is written, and the tail moves into its row. A row is replaced only after every
other bucket has had a turn, so the log that a sensor needs is never lost.
"""

import zlib
from collections.abc import Iterable, Mapping

import msgspec

from sigaut_flows.engine.envelope import seal, unseal
from sigaut_flows.storage.context import SensorContext
from sigaut_flows.storage.rows import AnyEvent, BucketRow, LogEntry, StoredSensor, TailRow
from sigaut_flows.storage.sensor_slot import SensorSlot

# Part of the state's format, like the functions below.
SHARDS, BUCKETS = 256, 32
TAIL = BUCKETS  # the number of the tail's row

# A larger allowance writes more, and leaves fewer readings to replay: a default sensor is written once in about 60.
BYTES_A_READING = 1024
# However small a sensor is, saving it takes about as long as writing this much.
BYTES_A_SAVE = 16_384

_encode = msgspec.msgpack.Encoder().encode


def shard_of(sensor: str) -> int:
    return zlib.crc32(sensor.encode()) % SHARDS


def bucket_of(sensor: str) -> int:
    return zlib.crc32(sensor.encode()) // SHARDS % BUCKETS


def deal_shards(processes: int, reading_cost: float = 0.0) -> list[int]:
    """The process that has each shard, and process N has at least shard N. It may differ from run to run.

    Where process 0 reads all the input, it gets fewer. `reading_cost` is that work over the work of forecasting.
    """
    owners = [shard % processes for shard in range(SHARDS)]
    if processes > 1 and reading_cost:
        kept = max(round(SHARDS * ((1 + reading_cost) / processes - reading_cost)), 1)
        for turn, shard in enumerate(range(kept * processes, SHARDS, processes)):
            owners[shard] = 1 + turn % (processes - 1)
    return owners


def row_key(shard: int, row: int) -> str:
    return f"{shard:03}.{row:02}"


def row_keys(shards: Iterable[int]) -> list[str]:
    return [row_key(shard, row) for shard in shards for row in range(TAIL + 1)]


def row_of(key: str) -> tuple[int, int]:
    return int(key[:3]), int(key[4:])


class Bucket:
    __slots__ = ("cost", "is_due", "number", "shard", "slots", "turn")

    def __init__(self, shard: "Shard", number: int) -> None:
        self.shard, self.number = shard, number
        self.slots: list[SensorSlot] = []
        self.turn = 0  # at which it was last written
        self.cost = 0  # of writing it, in bytes, as of the last time
        self.is_due = False  # whether the next snapshot writes it

    def append(self, slot: SensorSlot, event: AnyEvent, readings: int = 1) -> None:
        shard = self.shard
        shard.changed.add(shard)
        shard.credit += readings * BYTES_A_READING
        if self.is_due:
            return
        try:
            encoded = _encode(event)
        except (UnicodeEncodeError, OverflowError):  # such as a file name that is not UTF-8
            shard.needs_whole = True
            return
        shard.credit += len(encoded)
        shard.tail.append(slot.entry(encoded))


class Shard:
    """It adds itself to `changed` at each event. Then `plan` says which rows to write, and `row` gives each."""

    def __init__(self, number: int, context: SensorContext, changed: set["Shard"]) -> None:
        self.number, self.context, self.changed = number, context, changed
        self.buckets: dict[int, Bucket] = {}
        self.tail: TailRow = []
        self.turn = self.credit = 0  # the credit is in bytes that it may write
        self.is_tail_due = False
        self.needs_whole = False  # an event could not be logged, so every bucket must be written
        self.due = 0  # how many buckets the next snapshot writes
        self.next_cost = 0  # no bucket is due until the credit reaches this

    def add(self, stored: StoredSensor) -> SensorSlot:
        number = bucket_of(stored.name)
        if number not in self.buckets:
            self.buckets[number] = Bucket(self, number)
        bucket = self.buckets[number]
        bucket.slots.append(SensorSlot(self.context, stored, bucket))
        bucket.cost += _cost(stored)
        self.next_cost = 0
        return bucket.slots[-1]

    def plan(self) -> list[int]:
        """The rows that have become due since the last call."""
        rows = [] if self.is_tail_due else [TAIL]
        self.is_tail_due = True
        if self.credit < self.next_cost and not self.needs_whole:
            return rows
        for bucket in sorted(self.buckets.values(), key=lambda each: each.turn):
            if bucket.is_due:
                continue
            if self.credit < bucket.cost and not self.needs_whole:
                self.next_cost = bucket.cost
                return rows
            self.turn += not self.due
            self.credit, self.due = self.credit - bucket.cost, self.due + 1
            bucket.turn, bucket.is_due = self.turn, True
            rows.append(bucket.number)
        self.credit, self.next_cost, self.needs_whole = 0, 0, False  # there is nothing more to spend it on
        return rows

    def row(self, number: int) -> bytes:
        """The bytes of a planned row. The rows may be asked for in any order, but no event may come between them."""
        if number == TAIL:
            self.is_tail_due = False
            sealed = seal([] if self.due else self.tail)
            self.credit += len(sealed)  # or a slow shard would spend more on its tail than on its buckets
            return sealed
        bucket = self.buckets[number]
        sensors = [_saved(slot) for slot in bucket.slots]
        log = [entry for entry in self.tail if self.buckets[bucket_of(entry.sensor)].turn < self.turn]
        self.tail, self.due, self.next_cost = [], self.due - 1, 0
        bucket.cost, bucket.is_due = sum(map(_cost, sensors)), False
        return seal(BucketRow(self.turn, sensors, log))

    def load(self, rows: Mapping[int, bytes]) -> dict[str, SensorSlot]:
        """Take the stored rows, by their numbers, and give the sensors in them."""
        slots: dict[str, SensorSlot] = {}
        turns: dict[str, int] = {}
        logs: list[tuple[int, list[LogEntry]]] = []
        for number, sealed in rows.items():
            if number != TAIL:
                row: BucketRow = unseal(sealed, BucketRow)
                for stored in row.sensors:
                    slots[stored.name], turns[stored.name] = self.add(stored), row.turn
                self.buckets[number].turn, self.turn = row.turn, max(self.turn, row.turn)
                logs.append((row.turn, row.log))
        self.tail = unseal(rows[TAIL], TailRow) if TAIL in rows else []
        self.credit = len(self.tail) * BYTES_A_READING
        for turn, log in [*sorted(logs, key=lambda each: each[0]), (self.turn + 1, self.tail)]:
            for entry in log:
                name = entry.sensor
                if name not in slots:  # it came after its bucket's last turn
                    slots[name], turns[name] = self.add(StoredSensor(name)), 0
                if turn > turns[name]:
                    slots[name].take_entry(entry)
        return slots


def _cost(stored: StoredSensor) -> int:
    return BYTES_A_SAVE + len(stored.sensor or b"")


def _saved(slot: SensorSlot) -> StoredSensor:
    try:
        return slot.saved()
    except Exception as error:
        raise slot.failure(error, "to take a snapshot") from error
