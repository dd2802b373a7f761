"""A connection between process 0 and another host, over which they prepare a run before Bytewax takes the port."""

import logging
import os
import select
import socket
import struct
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import msgspec

from sigaut_connectors.errors import RunError, StoppedEarly
from sigaut_flows.process.worker import StopFlag

log = logging.getLogger(__name__)

POLL_SECONDS = 0.1
GREETING_SECONDS = 5.0
CHUNK_BYTES = 1 << 20

_MARK = b"sigaut"
_HEADER = struct.Struct("<6sI")


class HostLink:
    """Messages are msgpack, and a file follows the message that announces it."""

    def __init__(self, connection: socket.socket, stop: StopFlag) -> None:
        connection.settimeout(None)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        self.connection, self.stop = connection, stop

    def send(self, message: object) -> None:
        body = msgspec.msgpack.encode(message)
        with _while_connected():
            self.connection.sendall(_HEADER.pack(_MARK, len(body)) + body)

    def receive(self, kind: Any, patience: float = float("inf")) -> Any:
        deadline = time.monotonic() + patience
        mark, size = _HEADER.unpack(b"".join(self._chunks(_HEADER.size, deadline)))
        try:
            if mark == _MARK:
                return msgspec.msgpack.decode(b"".join(self._chunks(size, deadline)), type=kind)
        except msgspec.DecodeError:
            pass
        raise RunError("cannot join the cluster: run the same release on every host, and give all of them --state")

    def send_file(self, path: Path) -> None:
        self.send(path.stat().st_size)
        with path.open("rb") as file, _while_connected():
            self.connection.sendfile(file)

    def receive_file(self, path: Path) -> None:
        """It has its name only once it is whole and on the disk."""
        draft = path.with_suffix(".arriving")
        with draft.open("wb") as file:
            file.writelines(self._chunks(self.receive(int), float("inf")))
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)

    def _chunks(self, size: int, deadline: float) -> Iterator[bytes]:
        while size:
            _await(self.connection, self.stop, deadline)
            with _while_connected():
                if not (chunk := self.connection.recv(min(size, CHUNK_BYTES))):
                    raise ConnectionResetError
            size -= len(chunk)
            yield chunk

    def close(self) -> None:
        self.connection.close()


def call(address: tuple[str, int], stop: StopFlag) -> HostLink:
    """Wait for process 0 to listen, however long that takes."""
    while not stop.is_set():
        try:
            return HostLink(socket.create_connection(address, GREETING_SECONDS), stop)
        except OSError:  # its name, too, may have yet to appear
            time.sleep(POLL_SECONDS)
    raise StoppedEarly("stopped before the cluster had started")


def answer(address: tuple[str, int], stop: StopFlag, kind: Any, greeted: Callable[[HostLink, Any], bool]) -> None:
    """Hand each caller and its first message to `greeted`, until that says that all have come."""
    try:
        server = socket.create_server(address, family=socket.AF_INET6 if ":" in address[0] else socket.AF_INET)
    except OSError as error:
        raise RunError(f"cannot join the cluster: {error.strerror}; check --addresses") from None
    with server:
        while True:
            _await(server, stop, float("inf"))
            connection, caller = server.accept()
            link = HostLink(connection, stop)
            try:
                greeting = link.receive(kind, GREETING_SECONDS)
            except StoppedEarly:
                raise
            except RunError as error:
                log.warning("ignoring a call from %s: %s", caller[0], error)
                link.close()
                continue
            if greeted(link, greeting):
                return


def _await(connection: socket.socket, stop: StopFlag, deadline: float) -> None:
    while not select.select([connection], [], [], POLL_SECONDS)[0]:
        if stop.is_set():
            raise StoppedEarly("stopped before the cluster had started")
        if time.monotonic() > deadline:
            raise RunError("it said nothing")


@contextmanager
def _while_connected() -> Iterator[None]:
    try:
        yield
    except (ConnectionError, TimeoutError):
        raise RunError("another process of the cluster has failed before the start; start them all again") from None
