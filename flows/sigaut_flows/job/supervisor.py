"""A cluster on this host: fork the processes, gather their reports, and end them all when one fails."""

import ctypes
import multiprocessing
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from multiprocessing.connection import Connection, wait
from multiprocessing.synchronize import Event

from sigaut_connectors.errors import RunError, StoppedEarly, UsageError
from sigaut_flows.engine.execute import PeerLost
from sigaut_flows.job.shutdown import SIGNALS, spare_network_threads
from sigaut_flows.process.failures import exit_status, expected_failure
from sigaut_flows.process.status import Status, combined
from sigaut_flows.process.worker import Prepare, Worker
from sigaut_flows.settings.job import LOOPBACK

REPORT_SECONDS = 0.25
LAST_WORDS_SECONDS = 2.0
LISTEN_SECONDS = 0.03
PR_SET_PDEATHSIG = 1


class Supervisor:
    """Forking shares the imports and the state's lock, so it must come before any thread or Kafka client."""

    def __init__(self, workers: list[Worker], prepare: Prepare) -> None:
        context = multiprocessing.get_context("fork")
        addresses = _free_addresses(len(workers))
        self.statuses = [Status() for _ in workers]
        self.lines: dict[Connection, int] = {}
        self.children = []
        turns = [context.Event() for _ in range(len(workers) + 1)]
        turns[0].set()
        for worker in workers:
            work = partial(_work, prepare, worker, addresses, turns[worker.index], turns[worker.index + 1])
            ours, theirs = context.Pipe(duplex=False)
            child = context.Process(target=_child, args=(work, worker, theirs, os.getpid()), daemon=True)
            child.start()
            theirs.close()
            self.lines[ours] = worker.index
            self.children.append(child)

    def status(self) -> Status:
        return combined(self.statuses)

    def wait(self) -> None:
        """Return when all have finished, or raise the failure that came first."""
        failures: list[BaseException] = []
        deadline = float("inf")
        # Those that merely lost a peer may speak before the one that knows why.
        while self.lines and time.monotonic() < deadline and all(isinstance(each, PeerLost) for each in failures):
            for line in wait(list(self.lines), timeout=REPORT_SECONDS):
                assert isinstance(line, Connection)
                if failure := self._hear(line):
                    failures.append(failure)
                    deadline = min(deadline, time.monotonic() + LAST_WORDS_SECONDS)
        if failures:
            raise min(failures, key=lambda failure: isinstance(failure, PeerLost))

    def _hear(self, line: Connection) -> BaseException | None:
        index = self.lines[line]
        try:
            report = line.recv()
        except (EOFError, OSError):
            child = self.children[index]
            child.join()
            code = child.exitcode or 0
            how = f"was killed by {signal.Signals(-code).name}" if code < 0 else f"ended with status {code}"
            report = RunError(f"process {index} {how}, so the job stops. The last snapshot is intact; start it again")
        if isinstance(report, Status):
            self.statuses[index] = report
            return None
        del self.lines[line]
        assert report is None or isinstance(report, BaseException)
        return report

    def close(self) -> None:
        for child in self.children:
            child.kill()
        for child in self.children:
            child.join()


def _free_addresses(count: int) -> list[tuple[str, int]]:
    with ExitStack() as stack:
        servers = [stack.enter_context(socket.create_server((LOOPBACK, 0))) for _ in range(count)]
        return [server.getsockname() for server in servers]


def _work(prepare: Prepare, worker: Worker, addresses: list[tuple[str, int]], mine: Event, following: Event) -> None:
    start = prepare(worker)
    # Bytewax calls the processes before its own, and sleeps for a whole second if one is not yet listening.
    mine.wait()
    time.sleep(LISTEN_SECONDS if worker.index else 0)
    following.set()
    start(addresses)


def _child(work: Callable[[], None], worker: Worker, line: Connection, parent: int) -> None:
    """Sends its status now and then, and at last None or its failure."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)  # this reaches even a frozen child
    for number in SIGNALS:
        signal.signal(number, lambda *_: worker.stop.set())
    spare_network_threads()
    finished = threading.Event()
    reporter = threading.Thread(target=_report, args=(worker, line, parent, finished), daemon=True)
    reporter.start()
    failure = None
    try:
        work()
    except BaseException as error:
        failure = expected_failure(error)
        if failure is None:
            raise
    finished.set()
    reporter.join()
    line.send(worker.report())
    line.send(None if failure is None else _portable(failure))


def _portable(failure: BaseException) -> BaseException:
    """As its plain kind, since an exception with arguments of its own does not survive pickling."""
    kinds = (PeerLost, StoppedEarly, BrokenPipeError)
    plain = UsageError if exit_status(failure) == 2 else RunError
    return next((kind for kind in kinds if isinstance(failure, kind)), plain)(str(failure))


def _report(worker: Worker, line: Connection, parent: int, finished: threading.Event) -> None:
    while os.getppid() == parent:
        with suppress(OSError):
            line.send(worker.report())
        if finished.wait(REPORT_SECONDS):
            return
    os._exit(1)
