"""The state directory: created on first use, locked while in use, and held to the job that it belongs to.

job.json   the format's version, the input's name and the settings that the models learnt under
lock       held by the running job
store/     Bytewax's recovery partitions
"""

import fcntl
import logging
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import msgspec
from bytewax.recovery import init_db_dir

from sigaut_connectors.errors import RunError, UsageError
from sigaut_flows.engine import recovery_db
from sigaut_flows.engine.envelope import RESTORE, STATE_FORMAT
from sigaut_flows.engine.execute import native_output_kept
from sigaut_flows.engine.recovery_db import READ_STEP, SENSOR_STEP, STORE_STEP
from sigaut_flows.job.migration import copy_sensors_to_shards
from sigaut_flows.settings.fingerprint import learning_settings
from sigaut_flows.settings.load import Settings
from sigaut_flows.steps.endpoints.table import endpoint

log = logging.getLogger(__name__)

MANIFEST, DRAFT = "job.json", "store.new"
LOCK_PATIENCE = 2.0  # seconds, for the processes of a job that was just killed to go


class Manifest(msgspec.Struct):
    """Holds no address and no Kafka option, as those may be secret, and may change."""

    format: int
    input: str = ""
    settings: dict[str, Any] = {}


@contextmanager
def claimed(state: Path, settings: Settings) -> Iterator[None]:
    """Make `state` ready to resume from, and keep other jobs out of it."""
    with locked(state):
        with writing(state):
            _prepare(state, settings)
        yield


@contextmanager
def opened(state: Path) -> Iterator[None]:
    """The same for a command that changes a state between two runs."""
    with locked(state), writing(state):
        found, paths = read_manifest(state), recovery_db.all_partitions(state)
        recovery_db.drop_unfinished_snapshot(paths, *_resume_point(paths))
        _upgrade(state, found)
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


def _prepare(state: Path, settings: Settings) -> None:
    wanted = _manifest_of(settings)
    if not (state / recovery_db.STORE).exists() and ((state / DRAFT).exists() or not (state / MANIFEST).exists()):
        _create(state, wanted)
        log.info("%s held no state, so every sensor starts afresh", state)  # a lost volume looks the same
    found, paths = read_manifest(state), recovery_db.all_partitions(state)
    recovery_db.check(paths)
    recovery_db.drop_unfinished_snapshot(paths, *_resume_point(paths))
    is_changed = (found.input, found.settings) != (wanted.input, wanted.settings)
    if is_changed and any(recovery_db.stored_keys(paths, step) for step in (READ_STEP, STORE_STEP, SENSOR_STEP)):
        _approve_change(state, found, wanted, settings)
    _upgrade(state, found)
    if found.input != wanted.input and not endpoint(settings.job.source).overlaps(_comparable(found, wanted)):
        recovery_db.delete_step(paths, READ_STEP)
        for start in state.glob(f"{Path(recovery_db.KAFKA_START).stem}*.json"):
            start.unlink()
    if is_changed:
        _write_manifest(state, wanted)


def _resume_point(paths: list[Path]) -> tuple[int, int]:
    progress = recovery_db.read_progress(paths)
    last_run, resume_at = progress.resume_point()
    if any(epoch >= resume_at for epoch in progress.commits.values()):
        raise recovery_db.of_different_ages()
    return last_run, resume_at


def _upgrade(state: Path, found: Manifest) -> None:
    """Writing the manifest is the step after which an earlier release refuses the state."""
    if found.format < STATE_FORMAT:
        log.warning("upgrading %s from format %d to %d, which cannot be undone", state, found.format, STATE_FORMAT)
        copy_sensors_to_shards(state)
        _write_manifest(state, msgspec.structs.replace(found, format=STATE_FORMAT))
    recovery_db.delete_step(recovery_db.all_partitions(state), SENSOR_STEP)


def _create(state: Path, manifest: Manifest) -> None:
    """The store appears last and whole, so a crash leaves nothing that could be taken for a state."""
    draft = state / DRAFT
    draft.mkdir(exist_ok=True)
    for leftover in draft.iterdir():
        leftover.unlink()
    _write_manifest(state, manifest)
    with native_output_kept(draft):
        init_db_dir(draft, recovery_db.PARTITIONS)
    draft.rename(state / recovery_db.STORE)


def _approve_change(state: Path, found: Manifest, wanted: Manifest, settings: Settings) -> None:
    changes = ", ".join(
        f"{name} was {_shown(found, name)} and is now {_shown(wanted, name)}"
        for name in sorted(found.settings | wanted.settings)
        if found.settings.get(name) != wanted.settings.get(name)
    )
    source, earlier = endpoint(settings.job.source), _comparable(found, wanted)
    reading = "known topics from where they were, and any other" if source.overlaps(earlier) else "the new input"
    reading += f" from {source.starting_point(settings)}"
    if found.input != wanted.input and not (settings.job.new_input or source.includes(earlier)):
        raise UsageError(
            f"{state} belongs to the input {found.input}, not {wanted.input}. Give another --state, or keep the "
            f"sensors with --new-input, which reads {reading}"
        )
    if changes and not settings.job.relearn:
        raise UsageError(
            f"the settings differ from those of {state}: {changes}. Go back to the old ones, give another --state, "
            "or take the new ones with --relearn, which keeps the position, the numbering and what it can of each model"
        )
    if found.input != wanted.input:
        log.warning("the input was %s and is now %s; reading %s", found.input, wanted.input, reading)
    if changes:
        log.warning("the sensors that this concerns will learn again: %s", changes)


def _comparable(found: Manifest, wanted: Manifest) -> str:
    """The name of the earlier input, or "" if other columns or fields were read from it."""
    name, _, columns = found.input.partition(" --")
    return name if columns == wanted.input.partition(" --")[2] else ""


def _shown(manifest: Manifest, name: str) -> str:
    return msgspec.json.encode(manifest.settings[name]).decode() if name in manifest.settings else "the default"


def _manifest_of(settings: Settings) -> Manifest:
    name = endpoint(settings.job.source).input_name
    columns = settings.input
    chosen = [("sensor", columns.sensor), ("time", columns.time), ("sensor-name", settings.table.sensor_name)]
    chosen += [("value", column) for column in columns.value]
    name += "".join(f" --{flag} {column}" for flag, column in chosen if column is not None)
    return Manifest(STATE_FORMAT, os.fsencode(name).decode(errors="replace"), learning_settings(settings.sensor))


def read_manifest(state: Path) -> Manifest:
    path = state / MANIFEST
    try:
        manifest = msgspec.json.decode(path.read_bytes(), type=Manifest)
    except (FileNotFoundError, ValueError) as error:
        raise RunError(f"the state is damaged: cannot read {path} ({error}); {RESTORE}") from None
    if not 1 <= manifest.format <= STATE_FORMAT:
        raise UsageError(f"{state} has format {manifest.format} and this release reads {STATE_FORMAT}; upgrade sigaut")
    return manifest


def _write_manifest(state: Path, manifest: Manifest) -> None:
    draft = state / f"{MANIFEST}.new"
    with draft.open("wb") as file:
        file.write(msgspec.json.format(msgspec.json.encode(manifest)) + b"\n")
        file.flush()
        os.fsync(file.fileno())
    draft.replace(state / MANIFEST)
