"""Where a job reads and writes, and how it is run and watched."""

from typing import Literal

import msgspec

from sigaut_connectors.durations import Seconds
from sigaut_connectors.errors import UsageError
from sigaut_connectors.plurals import many

MOST_PROCESSES = 256
LARGEST_FIRST_SEQ = 10**15  # many JSON readers round whole numbers above 2**53
LOOPBACK = "127.0.0.1"


class JobSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    """Times are in seconds."""

    input: str | None = None
    output: str = "-"
    dead_letter: str | None = None
    alerts: str | None = None
    until_end: bool = False
    state: str | None = None
    snapshot_interval: Seconds = 10.0
    relearn: bool = False  # accept changed settings: sensors start new models, and keep their numbering
    new_input: bool = False  # accept another input: sensors keep their models
    first_seq: int = 0  # where a new sensor's numbering starts
    max_sensors: int = 100_000  # in each partition of the input
    expire_after: Seconds | None = None  # by the readings' own timestamps
    processes: int = 1
    addresses: tuple[str, ...] = ()  # host:port of every process of a cluster across hosts
    process_id: int | None = None
    state_hosts: int = 1  # how many of the addresses, from the first, keep a part of the state
    listen: str | None = None  # [host:]port of the metrics and health routes
    stall_after: Seconds = 60.0
    log_format: Literal["text", "json"] = "text"
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    def __post_init__(self) -> None:
        for name in ("input", "output", "dead_letter", "alerts", "state"):
            if getattr(self, name) == "":
                raise UsageError(f"{name} is empty; give it a value or leave it out")
        for name in ("snapshot_interval", "expire_after", "stall_after"):
            seconds = getattr(self, name)
            if seconds is not None and not 0.001 <= seconds <= 1e9:
                raise UsageError(f"{name} is {seconds}; give a duration from 0.001 to 1e9 seconds")
        if self.max_sensors < 1:
            raise UsageError(f"max_sensors is {self.max_sensors}; give 1 or more")
        if not 0 <= self.first_seq <= LARGEST_FIRST_SEQ:
            raise UsageError(f"first_seq is {self.first_seq}; give a number from 0 to {LARGEST_FIRST_SEQ}")
        if not 1 <= self.processes <= MOST_PROCESSES:
            raise UsageError(f"processes is {self.processes}; give a number from 1 to {MOST_PROCESSES}")
        if self.state_hosts < 1:
            raise UsageError(f"state_hosts is {self.state_hosts}; give 1 or more")
        if self.listen is not None:
            host_and_port(self.listen)
        if self.addresses or self.process_id is not None:
            self._check_cluster()

    @property
    def source(self) -> str:
        """The input, which only the commands that read it insist on."""
        if self.input is None:
            raise UsageError("there is no input; name a file, - or kafka://host:port/topic")
        return self.input

    def _check_cluster(self) -> None:
        count = len(self.addresses)
        if self.process_id is None or not 0 <= self.process_id < count <= MOST_PROCESSES:
            addresses = many(count, "address", "addresses")
            raise UsageError(
                f"process_id is {self.process_id} with {addresses}; give every process the same list of "
                f"addresses (at most {MOST_PROCESSES}) and its own place in that list, from 0"
            )
        if self.processes > 1:
            raise UsageError("processes starts a cluster on this host and addresses joins one; give one of the two")
        if len({host_and_port(address) for address in self.addresses}) < count:
            raise UsageError(f"addresses are {', '.join(self.addresses)}; give each process an address of its own")


def host_and_port(address: str) -> tuple[str, int]:
    """Split [host:]port. A port alone is on loopback."""
    host, _, port = address.rpartition(":")
    if not (port.isascii() and port.isdigit() and len(port) <= 5 and 0 < int(port) < 65536):
        raise UsageError(f"{address!r} is not an address; write port or host:port, with a port from 1 to 65535")
    return host.strip("[]") or LOOPBACK, int(port)
