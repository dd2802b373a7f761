"""Kafka's partitions are dealt into lanes, each with its own stored position. Every process needs one to read."""

import logging
from pathlib import Path

import msgspec

from sigaut_flows.engine import recovery_db
from sigaut_flows.engine.envelope import seal, unseal
from sigaut_flows.engine.recovery_db import READ_STEP, STORE
from sigaut_flows.engine.row_writer import write_rows
from sigaut_flows.settings.load import Settings
from sigaut_flows.steps.endpoints.table import endpoint
from sigaut_flows.steps.intake import StoredReader

log = logging.getLogger(__name__)


def lanes_for(settings: Settings, stored: int = 0) -> int:
    """Never fewer than are stored, as Bytewax fails on a stored part that no process lists."""
    job = settings.job
    if not endpoint(job.source).partitioned:
        return 1
    from sigaut_connectors.kafka.position import LANES

    return max(LANES, stored, job.processes, len(job.addresses))


def widen_lanes(state: Path, settings: Settings) -> int:
    """Deal the stored positions out again if the job needs more lanes than it had. Gives the number of lanes."""
    with recovery_db.last_snapshot(recovery_db.all_partitions(state)) as snapshot:
        stored = dict(snapshot.rows(READ_STEP))
    lanes = lanes_for(settings, len(stored))
    if 0 < len(stored) < lanes:
        log.info("dealing the input's partitions into %d lanes, from %d", lanes, len(stored))
        readers = _dealt({name: unseal(sealed, StoredReader) for name, sealed in stored.items()}, lanes)
        write_rows(state / STORE, READ_STEP, readers, [[(name, seal(reader)) for name, reader in readers.items()]])
    return lanes


def _dealt(stored: dict[str, StoredReader], lanes: int) -> dict[str, StoredReader]:
    from sigaut_connectors.kafka.position import lane_name, lane_names, merge_positions

    position = merge_positions({name: reader.position for name, reader in stored.items()})
    dealt = {name: StoredReader(position) for name in lane_names(lanes)}
    for reader in stored.values():
        for field, by_origin in msgspec.structs.asdict(reader).items():
            if field != "position":  # all else is kept by partition
                for origin, kept in by_origin.items():
                    getattr(dealt[lane_name(origin, lanes)], field)[origin] = kept
    return dealt
