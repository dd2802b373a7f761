"""The state directory: created on first use, locked while in use, and held to the job that it belongs to.

job.json   the manifest
lock       held by the running job
store/     Bytewax's recovery partitions
store-N/   those that process N of a cluster across hosts has
"""

import fcntl
import logging
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from bytewax.recovery import init_db_dir
from msgspec.structs import replace

from sigaut_connectors.errors import RunError, UsageError
from sigaut_flows.engine import recovery_db
from sigaut_flows.engine.envelope import STATE_FORMAT
from sigaut_flows.engine.execute import native_output_kept
from sigaut_flows.engine.recovery_db import READ_STEP, ROSTER_STEP, SENSOR_STEP, STORE, STORE_STEP
from sigaut_flows.job.lanes import widen_lanes
from sigaut_flows.job.manifest import (
    MANIFEST,
    Manifest,
    amend_manifest,
    approve_change,
    keeps_position,
    manifest_of,
    read_manifest,
    write_manifest,
)
from sigaut_flows.job.migration import copy_sensors_to_shards
from sigaut_flows.settings.load import Settings

log = logging.getLogger(__name__)

DRAFT = "store.new"
LOCK_PATIENCE = 2.0  # seconds, for the processes of a job that was just killed to go


class Store(NamedTuple):
    """What a process runs on."""

    folder: Path | None  # of its partitions; None in a job that stores nothing
    lanes: int  # into which Kafka's partitions are dealt


@contextmanager
def claimed(state: Path, settings: Settings) -> Iterator[Store]:
    """Make `state` ready to resume from, and keep other jobs out of it."""
    with locked(state):
        with writing(state):
            lanes = prepare(state, settings)
        yield Store(state / STORE, lanes)


@contextmanager
def opened(state: Path) -> Iterator[None]:
    """The same for a command that changes a state between two runs."""
    with locked(state), writing(state):
        _drop_unfinished_snapshot(all_partitions(state))
        _upgrade(state)
        yield


@contextmanager
def locked(state: Path) -> Iterator[None]:
    try:
        state.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = (state / "lock").open("a")
    except OSError as error:
        raise UsageError(f"cannot keep the state in {state}: {error.strerror}; give --state a directory") from None
    with lock:
        _acquire(lock.fileno(), state)
        yield


@contextmanager
def writing(state: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise RunError(f"cannot write the state in {state}: {error.strerror}; mend that and start again") from None


def _acquire(lock: int, state: Path) -> None:
    deadline = time.monotonic() + LOCK_PATIENCE
    while True:
        try:
            return fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() > deadline:
                raise UsageError(f"another sigaut is using {state}; stop it first, or give another --state") from None
            time.sleep(0.05)


def all_partitions(state: Path) -> list[Path]:
    """They must all be on this host."""
    paths, hosts = recovery_db.all_partitions(state), read_manifest(state).hosts
    if hosts > 1 and not all(path.exists() for path in paths):
        raise UsageError(
            f"{state} is a part of a state that {hosts} hosts share. Start them all once with --state-hosts 1, or "
            f"copy the other hosts' {STORE}-*/part-* into {state / STORE}"
        )
    return paths


def prepare(state: Path, settings: Settings) -> int:
    """Gives the number of lanes."""
    wanted = manifest_of(settings)
    if not (state / STORE).exists() and ((state / DRAFT).exists() or not (state / MANIFEST).exists()):
        _create(state, wanted)
        log.info("%s held no state, so every sensor starts afresh", state)  # a lost volume looks the same
    found, paths = read_manifest(state), all_partitions(state)
    recovery_db.check(paths)
    _drop_unfinished_snapshot(paths)
    is_changed = (found.input, found.settings) != (wanted.input, wanted.settings)
    if is_changed and any(recovery_db.stored_keys(paths, step) for step in (READ_STEP, STORE_STEP, SENSOR_STEP)):
        approve_change(state, found, wanted, settings)
    _upgrade(state)
    if found.input != wanted.input and not keeps_position(found, wanted, settings):
        recovery_db.delete_step(paths, READ_STEP)
        recovery_db.delete_step(paths, ROSTER_STEP)
        for start in state.glob(f"{Path(recovery_db.KAFKA_START).stem}*.json"):
            start.unlink()
    amend_manifest(state, input=wanted.input, settings=wanted.settings, hosts=1)
    return widen_lanes(state, settings)


def prepare_in_part(state: Path, settings: Settings) -> bool:
    """For a state that has partitions on other hosts. False if it takes `prepare`, which needs them all."""
    found, wanted = read_manifest(state), manifest_of(settings)
    if (found.format, found.input) != (wanted.format, wanted.input):
        return False
    approve_change(state, found, wanted, settings)
    amend_manifest(state, settings=wanted.settings)
    return True


def _drop_unfinished_snapshot(paths: list[Path]) -> None:
    recovery_db.drop_unfinished_snapshot(paths, *recovery_db.read_progress(paths).checked_resume_point())


def _upgrade(state: Path) -> None:
    """Writing the manifest is the step after which an earlier release refuses the state."""
    if (found := read_manifest(state).format) < STATE_FORMAT:
        log.warning("upgrading %s from format %d to %d, which cannot be undone", state, found, STATE_FORMAT)
        copy_sensors_to_shards(state)
        amend_manifest(state, format=STATE_FORMAT, id=uuid.uuid4().hex)
    recovery_db.delete_step(recovery_db.all_partitions(state), SENSOR_STEP)


def _create(state: Path, manifest: Manifest) -> None:
    """The store appears last and whole, so a crash leaves nothing that could be taken for a state."""
    draft = state / DRAFT
    draft.mkdir(exist_ok=True)
    for leftover in draft.iterdir():
        leftover.unlink()
    write_manifest(state, replace(manifest, id=uuid.uuid4().hex))
    with native_output_kept(draft):
        init_db_dir(draft, recovery_db.PARTITIONS)
    draft.rename(state / STORE)
