"""The state of a cluster across hosts. Its partitions lie on the first `state_hosts` of them.

Before each run every host tells process 0 which partitions it has. Process 0 checks that they make one whole state,
moves those that belong elsewhere, and says where to resume. A partition is deleted only once its copy is on the disk.
"""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import msgspec

from sigaut_connectors.errors import RunError, UsageError
from sigaut_flows.engine import recovery_db
from sigaut_flows.engine.envelope import RESTORE
from sigaut_flows.engine.recovery_db import PARTITIONS, READ_STEP, STORE, Progress, partition
from sigaut_flows.job import host_link, state_directory
from sigaut_flows.job.host_link import HostLink
from sigaut_flows.job.lanes import lanes_for
from sigaut_flows.job.manifest import MANIFEST, amend_manifest, read_manifest, write_whole
from sigaut_flows.job.state_directory import Store
from sigaut_flows.process.worker import StopFlag
from sigaut_flows.settings.job import host_and_port
from sigaut_flows.settings.load import Settings

log = logging.getLogger(__name__)

WAITING = "process %d of %d is waiting for the others"
JOB_ID = "job-id"  # a file beside a host's partitions


class Held(NamedTuple):
    """What is known of one partition."""

    progress: Progress
    readers: int  # how many of the input's parts have their position in it

    @property
    def committed(self) -> int:
        return max(self.progress.commits.values(), default=0)


class Greeting(msgspec.Struct):
    process: int
    processes: int
    job: str
    partitions: dict[int, Held]


class Give(msgspec.Struct, tag=True):
    partition: int


class Take(msgspec.Struct, tag=True):
    partition: int
    job: str


class Delete(msgspec.Struct, tag=True):
    partition: int


class Start(msgspec.Struct, tag=True):
    resume_point: tuple[int, int]
    lanes: int


class Refuse(msgspec.Struct, tag=True):
    reason: str
    is_usage: bool


@contextmanager
def joined(state: Path, settings: Settings, stop: StopFlag) -> Iterator[Store]:
    """Make this host's part of the state ready to resume from, and keep other jobs out of it."""
    process = settings.job.process_id
    folder = state / (f"{STORE}-{process}" if process else STORE)
    with state_directory.writing(state):
        state.mkdir(mode=0o700, parents=True, exist_ok=True)
    with state_directory.locked(folder if process else state):
        with state_directory.writing(state):
            log.info(WAITING, process, len(settings.job.addresses))
            start = _follow(folder, settings, stop) if process else _lead(state, settings, stop)
            recovery_db.drop_unfinished_snapshot(list(_present(folder).values()), *start.resume_point)
        yield Store(folder, start.lanes)


def _follow(folder: Path, settings: Settings, stop: StopFlag) -> Start:
    job, label = settings.job, folder / JOB_ID
    recovery_db.check(_present(folder).values())
    greeting = Greeting(job.process_id or 0, len(job.addresses), _text(label), _survey(folder))
    with closing(host_link.call(host_and_port(job.addresses[0]), stop)) as link:
        link.send(greeting)
        while not isinstance(order := link.receive(Give | Take | Delete | Start | Refuse), Start):
            if isinstance(order, Refuse):
                raise (UsageError if order.is_usage else RunError)(f"process 0 says: {order.reason}")
            path = partition(folder, order.partition)
            if isinstance(order, Give):
                link.send_file(recovery_db.as_one_file(path))
            elif isinstance(order, Take):
                write_whole(label, order.job.encode())
                link.receive_file(path)
                link.send(None)
            else:
                recovery_db.remove(path)
    return order


def _lead(state: Path, settings: Settings, stop: StopFlag) -> Start:
    addresses = settings.job.addresses
    links: dict[int, HostLink] = {}
    greetings: dict[int, Greeting] = {}
    with ExitStack() as stack:

        def greeted(link: HostLink, greeting: Greeting) -> bool:
            links[greeting.process], greetings[greeting.process] = stack.enter_context(closing(link)), greeting
            return greeting.processes != len(addresses) or len(links) == len(addresses) - 1

        host_link.answer(host_and_port(addresses[0]), stop, Greeting, greeted)
        try:
            if any(greeting.processes != len(addresses) for greeting in greetings.values()):
                raise UsageError("the processes of this cluster have different --addresses; give them all the same")
            start = _Cluster(state, links, greetings).prepare(settings)
        except (UsageError, RunError) as error:
            for link in links.values():
                with suppress(RunError):
                    link.send(Refuse(str(error), isinstance(error, UsageError)))
            raise
        for link in links.values():
            link.send(start)
    return start


class _Cluster:
    """Process 0's view: `held` has the partitions of each process."""

    def __init__(self, state: Path, links: dict[int, HostLink], greetings: dict[int, Greeting]) -> None:
        self.state, self.folder, self.links = state, state / STORE, links
        self.held = {process: greeting.partitions for process, greeting in greetings.items() if greeting.partitions}
        manifest = read_manifest(state) if (state / MANIFEST).exists() else None
        self.job = manifest.id if manifest else None
        self.is_shared = bool(self.held) or (manifest is not None and manifest.hosts > 1)
        for process in self.held:
            if greetings[process].job != self.job:
                raise UsageError(
                    f"process {process} has partitions of a state that {state} does not belong to. Give every host "
                    "its directory of the same job, or empty them all to start afresh"
                )

    def prepare(self, settings: Settings) -> Start:
        start = self._resume_in_place(settings) if self.is_shared else None
        if start is None:
            if self.is_shared:
                self._spread(1)
            lanes = state_directory.prepare(self.state, settings)
            self.held, self.job = {0: _survey(self.folder)}, read_manifest(self.state).id
            start = Start(recovery_db.read_progress(_present(self.folder).values()).resume_point(), lanes)
        self._spread(min(settings.job.state_hosts, len(self.links) + 1))
        return start

    def _resume_in_place(self, settings: Settings) -> Start | None:
        """None if rows have to be rewritten, for which process 0 needs every partition."""
        recovery_db.check(_present(self.folder).values())
        self.held[0] = _survey(self.folder)
        holders = [self._holder(number) for number in range(PARTITIONS)]
        parts = [self.held[holder][number] for number, holder in enumerate(holders)]
        whole = Progress.combined(part.progress for part in parts)
        if max(part.committed for part in parts) - min(part.committed for part in parts) > 1:
            raise recovery_db.of_different_ages()
        for process, held in self.held.items():
            for number in [number for number in held if holders[number] != process]:
                self._delete(process, number)  # a crash came between its move's two steps
        stored_lanes = sum(part.readers for part in parts)
        lanes = lanes_for(settings, stored_lanes)
        if 1 < stored_lanes < lanes or not state_directory.prepare_in_part(self.state, settings):
            return None
        return Start(whole.checked_resume_point(), lanes)

    def _holder(self, number: int) -> int:
        holders = [process for process, held in self.held.items() if number in held]
        if not holders:
            raise RunError(
                f"the state is damaged: no host has {partition(Path(), number)}. If a host has left, bring it back, "
                f"or copy its partitions into {self.folder} on process 0. Otherwise {RESTORE}"
            )
        return max(holders, key=lambda process: self.held[process][number].committed)

    def _spread(self, hosts: int) -> None:
        """Every move goes by way of process 0."""
        if hosts > 1:
            amend_manifest(self.state, hosts=hosts)
        for number in range(PARTITIONS):
            source, target, path = self._holder(number), number % hosts, partition(self.folder, number)
            if source == target:
                continue
            log.info("moving %s from process %d to process %d", path.name, source, target)
            held = self.held[source][number]
            if source:
                self.links[source].send(Give(number))
                self.links[source].receive_file(path)
                self.held[0][number] = held
                self._delete(source, number)
            if target:
                self.links[target].send(Take(number, self.job or ""))
                self.links[target].send_file(recovery_db.as_one_file(path))
                self.links[target].receive(None)
                self.held.setdefault(target, {})[number] = held
                self._delete(0, number)
        amend_manifest(self.state, hosts=hosts)

    def _delete(self, process: int, number: int) -> None:
        del self.held[process][number]
        if process:
            self.links[process].send(Delete(number))
        else:
            recovery_db.remove(partition(self.folder, number))


def _present(folder: Path) -> dict[int, Path]:
    return {number: path for number in range(PARTITIONS) if (path := partition(folder, number)).exists()}


def _survey(folder: Path) -> dict[int, Held]:
    return {
        number: Held(recovery_db.read_progress([path]), len(recovery_db.stored_keys([path], READ_STEP)))
        for number, path in _present(folder).items()
    }


def _text(path: Path) -> str:
    return path.read_text() if path.exists() else ""
