"""Bytewax's recovery partitions, which are SQLite files, as seen from outside Bytewax."""

import io
import pickle
import resource
import shutil
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from sigaut_connectors.errors import RunError
from sigaut_flows.engine.envelope import RESTORE, unseal

# All of these are part of the state directory's format.
FLOW_ID, READ_STEP, ROSTER_STEP, STORE_STEP = "sigaut", "read", "rosters", "sensors"
SENSOR_STEP = "forecast"  # a row for each sensor: format 1, and the flow under Bytewax's own runner
STORE, KAFKA_START = "store", "kafka-start.json"
PARTITIONS = 8

SPARE_BYTES = 1 << 20


class Progress(NamedTuple):
    """What some partitions know of how far the job came. Only all of them together know the whole."""

    runs: list[tuple[int, int, int]]  # each one's number, workers and first epoch
    frontiers: list[tuple[int, int, int]]  # a run, a worker, and the first epoch that it had not finished
    commits: dict[int, int]  # by partition, the epoch before which replaced rows are gone

    @staticmethod
    def combined(parts: Iterable["Progress"]) -> "Progress":
        whole = Progress([], [], {})
        for part in parts:
            whole.runs.extend(part.runs)
            whole.frontiers.extend(part.frontiers)
            whole.commits.update(part.commits)
        return whole

    def resume_point(self) -> tuple[int, int]:
        """The last run, and the first epoch that is not stored whole."""
        last_run, workers, began_at = max(self.runs, default=(-1, 1, 0))
        reached = {worker: epoch for run, worker, epoch in sorted(self.frontiers) if run == last_run}
        return last_run, min(max(reached.get(worker, 0), began_at) for worker in range(workers))

    def checked_resume_point(self) -> tuple[int, int]:
        """For a job that has stopped. Going back to before a commit would mix the rows of different epochs."""
        last_run, resume_at = self.resume_point()
        if any(epoch >= resume_at for epoch in self.commits.values()):
            raise of_different_ages()
        return last_run, resume_at


def partition(folder: Path, number: int) -> Path:
    return folder / f"part-{number}.sqlite3"


def all_partitions(state: Path) -> list[Path]:
    return [partition(state / STORE, number) for number in range(PARTITIONS)]


def check(paths: Iterable[Path]) -> None:
    for path in paths:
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


def read_progress(paths: Iterable[Path]) -> Progress:
    progress = Progress([], [], {})
    for path in paths:
        with _connect(path, "ro") as database:
            progress.runs.extend(database.execute("SELECT ex_num, worker_count, resume_epoch FROM exs"))
            progress.frontiers.extend(database.execute("SELECT ex_num, worker_index, worker_frontier FROM fronts"))
            progress.commits.update(database.execute("SELECT part_index, commit_epoch FROM commits").fetchall())
    return progress


def drop_unfinished_snapshot(paths: list[Path], last_run: int, resume_at: int) -> None:
    """Delete what a crash left of a snapshot that was never committed.

    Bytewax leaves it, and uses its epoch's number again. Should that epoch now end sooner, some row that it no longer
    touches would come back at the next restart with readings that the source has yet to give.
    """
    _execute(paths, "DELETE FROM snaps WHERE snap_epoch >= ?", resume_at)
    _execute(paths, "DELETE FROM fronts WHERE ex_num > ?", last_run)
    if resume_at > 1:  # so that however many crashes come, the commits differ by one epoch at most
        _execute(
            paths, "REPLACE INTO commits (part_index, commit_epoch) SELECT part_index, ? FROM parts", resume_at - 1
        )


def as_one_file(path: Path) -> Path:
    """Empty the partition's write-ahead log into it."""
    _execute([path], "PRAGMA wal_checkpoint(TRUNCATE)")
    return path


def remove(path: Path) -> None:
    as_one_file(path)  # a log left behind would be applied to the next file of that name
    for suffix in ("-wal", "-shm", ""):
        Path(f"{path}{suffix}").unlink(missing_ok=True)


def stored_keys(paths: Iterable[Path], step: str) -> set[str]:
    keys = set()
    for path in paths:
        with _connect(path, "ro") as database:
            rows = database.execute("SELECT state_key FROM snaps WHERE step_id = ?", (f"{FLOW_ID}.{step}",))
            keys |= {key for (key,) in rows}
    return keys


def delete_step(paths: list[Path], step: str) -> None:
    _execute(paths, "DELETE FROM snaps WHERE step_id = ?", f"{FLOW_ID}.{step}")


def replace_row(paths: list[Path], step: str, key: str, sealed: bytes) -> None:
    """The row must be there."""
    statement = "UPDATE snaps SET ser_change = ? WHERE step_id = ? AND state_key = ?"
    _execute(paths, statement, pickle.dumps(sealed), f"{FLOW_ID}.{step}", key)


class Snapshot:
    """The rows as they were at the end of one epoch."""

    def __init__(self, databases: list[sqlite3.Connection], resume_at: int) -> None:
        self.databases, self.resume_at = databases, resume_at

    def rows(self, step: str, first: str = "", last: str = "\U0010ffff") -> Iterator[tuple[str, bytes]]:
        """Those whose keys lie from `first` to `last`."""
        # SQLite takes the other columns from the row that has the maximum.
        query = (
            "SELECT state_key, ser_change, MAX(snap_epoch) FROM snaps "
            "WHERE step_id = ? AND state_key BETWEEN ? AND ? AND snap_epoch < ? GROUP BY state_key"
        )
        for database in self.databases:
            for key, pickled, _ in database.execute(query, (f"{FLOW_ID}.{step}", first, last, self.resume_at)):
                yield key, _unpickle(pickled)


@contextmanager
def last_snapshot(paths: list[Path]) -> Iterator[Snapshot]:
    """It holds still while a running job goes on, and does not disturb that."""
    resume_at = None
    while True:
        earlier, resume_at = resume_at, read_progress(paths).resume_point()[1]
        with ExitStack() as stack:
            databases = [stack.enter_context(_connect(path, "ro")) for path in paths]
            for database in databases:
                database.execute("BEGIN")
            query = "SELECT 1 FROM commits WHERE commit_epoch >= ?"
            if not any([database.execute(query, (resume_at,)).fetchall() for database in databases]):  # noqa: C419
                yield Snapshot(databases, resume_at)
                return
        if resume_at == earlier:  # or else the job has only moved on meanwhile
            raise of_different_ages()


def of_different_ages() -> RunError:
    return RunError(f"the state is damaged: its partitions were not stored at the same time; {RESTORE}")


def _execute(paths: list[Path], statement: str, *arguments: object) -> None:
    for path in paths:
        with _connect(path, "rw") as database, database:
            database.execute(statement, arguments)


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
