"""Bring a state directory of format 1, which has a row for each sensor, to format 2, which has shards."""

from collections import defaultdict
from pathlib import Path

from msgspec.structs import replace

from sigaut_flows.engine import recovery_db
from sigaut_flows.engine.envelope import seal, unseal
from sigaut_flows.engine.recovery_db import SENSOR_STEP, STORE, STORE_STEP
from sigaut_flows.engine.row_writer import Rows, write_rows
from sigaut_flows.storage.rows import BucketRow, StoredSensor
from sigaut_flows.storage.shard import SHARDS, TAIL, bucket_of, row_key, row_keys, shard_of


def copy_sensors_to_shards(state: Path) -> None:
    """The old rows are left as they are, so after a crash this can begin again. No sensor is opened."""
    paths = recovery_db.all_partitions(state)
    recovery_db.delete_step(paths, STORE_STEP)
    # All is read first: Python's SQLite and Bytewax's cannot see each other's locks within one process.
    shards: defaultdict[int, list[StoredSensor]] = defaultdict(list)
    with recovery_db.last_snapshot(paths) as snapshot:
        for name, sealed in snapshot.rows(SENSOR_STEP):
            shards[shard_of(name)].append(replace(unseal(sealed, StoredSensor), name=name))
    if shards:
        groups = (_rows(shard, shards.pop(shard)) for shard in list(shards))
        write_rows(state / STORE, STORE_STEP, row_keys(range(SHARDS)), groups)


def _rows(shard: int, sensors: list[StoredSensor]) -> Rows:
    buckets = defaultdict(list)
    for stored in sensors:
        buckets[bucket_of(stored.name)].append(stored)
    rows = [(row_key(shard, number), seal(BucketRow(1, members, []))) for number, members in buckets.items()]
    return [*rows, (row_key(shard, TAIL), seal([]))]
