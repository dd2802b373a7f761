"""Kafka's partitions are dealt into lanes, each with its own stored position. Every process needs one to read."""

import logging
from pathlib import Path

from sigaut_flows.engine import recovery_db
from sigaut_flows.engine.envelope import seal, unseal
from sigaut_flows.engine.recovery_db import READ_STEP, ROSTER_STEP, STORE, Snapshot
from sigaut_flows.engine.row_writer import write_rows
from sigaut_flows.settings.load import Settings
from sigaut_flows.steps.endpoints.table import endpoint
from sigaut_flows.steps.roster_store import PROBE, ReaderRow, Rosters, roster_key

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
        if not 0 < len(stored) < lanes:
            return lanes
        log.info("dealing the input's partitions into %d lanes, from %d", lanes, len(stored))
        readers = _dealt(
            {name: unseal(sealed, ReaderRow) for name, sealed in stored.items()}, snapshot, settings, lanes
        )
    write_rows(state / STORE, READ_STEP, readers, [[(name, seal(reader)) for name, reader in readers.items()]])
    return lanes


def _dealt(stored: dict[str, ReaderRow], snapshot: Snapshot, settings: Settings, lanes: int) -> dict[str, ReaderRow]:
    """Each new row has its rosters whole, so that one write makes the change."""
    from sigaut_connectors.kafka.position import lane_name, lane_names, merge_positions

    position = merge_positions({name: reader.position for name, reader in stored.items()})
    dealt = {name: ReaderRow(position) for name in lane_names(lanes)}
    for name, reader in stored.items():
        rosters, rows = (
            Rosters(settings.sensor),
            snapshot.rows(ROSTER_STEP, roster_key(name, 0), roster_key(name, PROBE - 1)),
        )
        rosters.load(reader, [sealed for _, sealed in rows])
        for origin, roster in rosters.items():
            dealt[lane_name(origin, lanes)].rosters[origin] = roster.save(roster.sensors())
    return dealt
