"""The sensors of one process, and the step that stores them.

The step is a sink with a partition for each stored row. Unlike a stateful step's keys, a sink's partitions live in
the process that lists them, and the end of the input does not have them all written.
"""

from collections import defaultdict

from bytewax.outputs import FixedPartitionedSink, StatefulSinkPartition

from sigaut_flows.process.failures import record_step_error
from sigaut_flows.process.worker import Worker
from sigaut_flows.storage.context import SensorContext
from sigaut_flows.storage.rows import Presence, StoredSensor
from sigaut_flows.storage.sensor_slot import SensorSlot
from sigaut_flows.storage.shard import TAIL, Shard, row_key, row_keys, row_of, shard_of


class SensorStore(FixedPartitionedSink[None, bytes]):
    """Each process lists the rows of its own shards."""

    def __init__(self, context: SensorContext, worker: Worker) -> None:
        self.context, self.worker = context, worker
        self.changed: set[Shard] = set()
        own = [number for number, owner in enumerate(worker.owners) if owner == worker.index]
        self.shards = {number: Shard(number, context, self.changed) for number in own}
        self.slots: dict[str, SensorSlot] = {}
        self.arrived: defaultdict[int, dict[int, bytes]] = defaultdict(dict)  # stored rows, by shard
        worker.is_loaded = not worker.recovers

    def slot(self, name: str) -> SensorSlot:
        slot = self.slots.get(name)
        if slot is None:
            stored = StoredSensor(name)
            slot = self.shards[shard_of(name)].add(stored) if self.worker.recovers else SensorSlot(self.context, stored)
            self.slots[name] = slot
        return slot

    def due_rows(self, _: object) -> list[tuple[str, None]]:
        """The items for this sink. Bytewax stores a partition only if it has had an item since the last snapshot."""
        if not self.worker.is_loaded:
            return [(row_key(self.worker.index, TAIL), None)]
        rows = [(row_key(shard.number, row), None) for shard in self.changed for row in shard.plan()]
        self.changed.clear()
        return rows

    def finish_loading(self) -> None:
        """Bytewax hands a sink its first item only after all its stored partitions."""
        while self.arrived:
            number, rows = self.arrived.popitem()
            self.slots |= self.shards[number].load(rows)
        self.worker.status.counts["sensors"] = sum(slot.presence == Presence.ACTIVE for slot in self.slots.values())
        self.worker.is_loaded = True

    def list_parts(self) -> list[str]:
        return row_keys(self.shards)

    def part_fn(self, item_key: str) -> int:
        shard, row = row_of(item_key)
        return shard * (TAIL + 1) + row

    def build_part(self, step_id: str, for_part: str, resume_state: bytes | None) -> "StoredRow":
        shard, row = row_of(for_part)
        if resume_state is not None:
            self.arrived[shard][row] = resume_state
        return StoredRow(self, self.shards[shard], row)


class StoredRow(StatefulSinkPartition[None, bytes]):
    def __init__(self, store: SensorStore, shard: Shard, number: int) -> None:
        self.store, self.shard, self.number = store, shard, number

    @record_step_error
    def write_batch(self, values: list[None]) -> None:
        if not self.store.worker.is_loaded:
            self.store.finish_loading()

    @record_step_error
    def snapshot(self) -> bytes:
        self.store.worker.status.beat()
        return self.shard.row(self.number)
