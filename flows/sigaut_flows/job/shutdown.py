"""SIGTERM and Ctrl-C end the sources, which gives a last snapshot."""

import logging
import os
import signal
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from math import inf
from typing import NoReturn

from sigaut_flows.process.worker import StopFlag, Worker

log = logging.getLogger(__name__)

SIGNALS = (signal.SIGTERM, signal.SIGINT)
ECHO_SECONDS = 1.0  # a signal often comes twice, once for the process and once for its group
PEERS_PATIENCE = 25.0  # seconds for the other hosts to get their signals; Kubernetes waits 30 before it kills
RUNNING_ON_SECONDS = 2.0


@contextmanager
def stopping_on_signals(stop: StopFlag) -> Iterator[None]:
    """Only the main thread gets signals, so a job on another one leaves them to its caller."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    asked_at: list[float] = []

    def handle(number: int, frame: object) -> None:
        stop.set()
        asked_at.append(time.monotonic())
        if number == signal.SIGINT and asked_at[-1] - asked_at[0] > ECHO_SECONDS:
            abandon("interrupted again")

    previous = {number: signal.signal(number, handle) for number in SIGNALS}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


@contextmanager
def leaving_if_peers_stay(worker: Worker) -> Iterator[None]:
    """A last snapshot takes every host. One that is told to stop waits for that, but not for hosts that run on."""
    finished = threading.Event()
    # Python's handlers cannot run while Bytewax is waiting for its peers, but the signal's byte still arrives here.
    listening, ringing = socket.socketpair()
    ringing.setblocking(False)

    def watch() -> None:
        if not listening.recv(1):
            return
        if worker.status.moved_at is None:
            log.info("stopped before the cluster had started")
            os._exit(0)
        worker.stop.set()
        _await_peers(worker, finished)

    spare_network_threads()
    threading.Thread(target=watch, name="shutdown", daemon=True).start()
    previous = signal.set_wakeup_fd(ringing.fileno(), warn_on_full_buffer=False)
    try:
        yield
    finally:
        finished.set()
        signal.set_wakeup_fd(previous)
        ringing.close()
        listening.close()


def _await_peers(worker: Worker, finished: threading.Event) -> None:
    deadline = next_word = time.monotonic() + PEERS_PATIENCE
    first_heard = inf
    while not finished.wait(PEERS_PATIENCE / 100):
        # One sign may have waited behind a slow snapshot since before the peer's signal, so it takes a later one too.
        if worker.peer_running_at > deadline:
            first_heard = min(first_heard, worker.peer_running_at)
        if worker.peer_running_at > first_heard + RUNNING_ON_SECONDS:
            abandon("the other processes of the cluster were not told to stop")
        if time.monotonic() > next_word:
            next_word += PEERS_PATIENCE
            log.info("still waiting for the last snapshot, which needs every process of the cluster")


def spare_network_threads() -> None:
    """A signal can land on any thread, and those of a Bytewax cluster panic if it interrupts their read."""
    for number in SIGNALS:
        signal.siginterrupt(number, False)


def abandon(why: str) -> NoReturn:
    """Leave at once, which is as safe as a crash."""
    log.error("%s; leaving without a last snapshot. A restart goes on from the one before", why)
    os._exit(1)
