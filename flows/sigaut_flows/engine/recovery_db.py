"""Bytewax's recovery partitions, which are SQLite files, as seen from outside Bytewax."""

import io
import pickle
import resource
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import msgspec

from sigaut_connectors.errors import RunError, UsageError
from sigaut_flows.engine.envelope import RESTORE, unseal

# All of these are part of the state directory's format.
FLOW_ID, READ_STEP, SENSOR_STEP = "sigaut", "read", "forecast"
STORE, KAFKA_START = "store", "kafka-start.json"
PARTITIONS = 8  # the time to resume grows with the square of the keys in each

SPARE_BYTES = 1 << 20


class StoredSensor(msgspec.Struct, gc=False):
    name: str = ""
    fingerprint: int = 0  # of the settings that it learnt under
    next_seq: int = 0
    held: int = 0  # readings that wait in its clock
    origin: str = ""  # of its latest reading
    sensor: bytes | None = None  # None once it has expired


def read_sensors(state: str | Path, name: str | None = None) -> Iterator[tuple[str, bytes]]:
    """The latest snapshot of each sensor, or of one, for Sensor.from_bytes. A running job is not disturbed."""
    if not Path(state, STORE).is_dir():
        raise UsageError(f"{state} is not a state directory; give the one that --state named (of process 0)")
    # SQLite takes the other columns from the row that has the maximum.
    query = "SELECT state_key, ser_change, MAX(snap_epoch) FROM snaps WHERE step_id = ? {} GROUP BY state_key"
    which, keys = ("", ()) if name is None else ("AND state_key = ?", (name,))
    for path in _partitions(Path(state)):
        with _connect(path, "ro") as database:
            for key, pickled, _ in database.execute(query.format(which), (f"{FLOW_ID}.{SENSOR_STEP}", *keys)):
                stored = unseal(_unpickle(pickled), StoredSensor)
                if stored.sensor is not None:
                    yield key, stored.sensor


def check(state: Path) -> None:
    for path in _partitions(state):
        with _connect(path, "rw") as database:
            (verdict,) = database.execute("PRAGMA quick_check(1)").fetchone()
            if verdict != "ok":
                raise sqlite3.DatabaseError(" ".join(verdict.split()))
            for table in ("parts", "exs", "fronts", "commits"):
                database.execute(f"SELECT 1 FROM {table} LIMIT 1")
            # Bytewax would come upon these only after the output had been cut back, and unpickle whatever they are.
            for (pickled,) in database.execute("SELECT ser_change FROM snaps"):
                if (sealed := _unpickle(pickled)) is not None:
                    unseal(sealed, msgspec.Raw)


def drop_unfinished_snapshot(state: Path) -> None:
    """Delete what a crash left of a snapshot that was never committed.

    Bytewax leaves it, and uses its epoch's number again. Should that epoch now end sooner, some sensor that it no
    longer touches would come back at the next restart with readings that the source has yet to give.
    """
    runs, frontiers = [], []
    for path in _partitions(state):
        with _connect(path, "rw") as database:
            runs += database.execute("SELECT ex_num, worker_count, resume_epoch FROM exs").fetchall()
            frontiers += database.execute("SELECT ex_num, worker_index, worker_frontier FROM fronts").fetchall()
    last_run, workers, began_at = max(runs, default=(-1, 1, 0))
    reached = {worker: epoch for run, worker, epoch in sorted(frontiers) if run == last_run}
    resume_at = min(max(reached.get(worker, 0), began_at) for worker in range(workers))
    _execute(state, "DELETE FROM snaps WHERE snap_epoch >= ?", resume_at)
    _execute(state, "DELETE FROM fronts WHERE ex_num > ?", last_run)


def has_snapshot(state: Path) -> bool:
    for path in _partitions(state):
        with _connect(path, "rw") as database:
            if database.execute("SELECT 1 FROM snaps LIMIT 1").fetchone():
                return True
    return False


def forget_position(state: Path) -> None:
    _execute(state, "DELETE FROM snaps WHERE step_id = ?", f"{FLOW_ID}.{READ_STEP}")


def _execute(state: Path, statement: str, argument: object) -> None:
    for path in _partitions(state):
        with _connect(path, "rw") as database, database:
            database.execute(statement, (argument,))


def _partitions(state: Path) -> list[Path]:
    return [state / STORE / f"part-{index}.sqlite3" for index in range(PARTITIONS)]


@contextmanager
def _connect(path: Path, mode: str) -> Iterator[sqlite3.Connection]:
    if not path.is_file():
        raise RunError(f"the state is damaged: {path} is missing; {RESTORE}")
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode={mode}", uri=True)) as database:
            yield database
    except sqlite3.Error as error:
        raise store_failure(path, str(error)) or RunError(f"cannot use {path}: {error}") from None


def store_failure(where: Path, words: str) -> RunError | None:
    """What SQLite's `words` mean for the person in charge, if they are known."""
    if "disk is full" in words or "disk I/O error" in words:
        return disk_full(where)
    signs = ("malformed", "not a database", "no such table", "*** in database", "Page ", "ecovery partition")
    if any(sign in words for sign in signs):
        return RunError(f"the state in {where} is damaged ({words[:200]}); {RESTORE}")
    return None


def disk_full(where: Path) -> RunError:
    return RunError(
        f"cannot write the state in {where}: the disk is full or failing. The last snapshot is intact; "
        "make room and start again"
    )


def is_short_of_room(folder: Path) -> bool:
    """Whether the partitions in `folder`, if any, have no room for a snapshot as large as themselves."""
    sizes = [path.stat().st_size for path in folder.glob("*.sqlite3")]
    largest_file, _ = resource.getrlimit(resource.RLIMIT_FSIZE)
    return bool(sizes) and (
        shutil.disk_usage(folder).free < sum(sizes) + SPARE_BYTES or 0 <= largest_file < 2 * max(sizes) + SPARE_BYTES
    )


class _BytesOnly(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        raise pickle.UnpicklingError(f"it names {module}.{name}")


def _unpickle(pickled: bytes) -> Any:
    try:
        return _BytesOnly(io.BytesIO(pickled)).load()
    except Exception as error:  # a damaged pickle raises almost anything
        raise RunError(f"a stored snapshot is damaged ({error}); {RESTORE}") from None
