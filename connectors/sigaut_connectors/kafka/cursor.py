"""How far one partition has been read."""

import time
import zlib
from dataclasses import dataclass, field
from typing import Any

from sigaut_connectors.kafka.position import Landmark
from sigaut_connectors.messages import Message

NO_END = 2**63


@dataclass(slots=True, eq=False)
class Cursor:
    """Messages wait here until the partition's lane passes them on."""

    topic: str
    partition: int
    offset: int  # the next to fetch
    end: int  # where to stop
    ready: dict["Cursor", None]  # those of its lane that have messages waiting
    passed: Landmark | Message | None = None  # the last message passed on to the flow
    from_oldest: bool = False  # it starts at the oldest message, whose offset is not known yet
    origin: str = ""
    waiting: list[Message] = field(default_factory=list)
    lacks_keys: bool = False  # whether a waiting message may have no key
    last_fetched: Any = None  # as the client gave it
    fetching: bool = False
    expected: Landmark | None = None  # the message that the fetch must begin with, or else the log has changed
    first_end: int = NO_END  # the partition's end when this run began to read it
    stopped_at: float = field(default_factory=time.monotonic)
    in_doubt: bool = False  # its offset may be gone, so it waits for a survey newer than `stopped_at`
    truncated: bool = False
    finished: bool = False  # whether it has reached `end`

    def __post_init__(self) -> None:
        self.origin = f"{self.topic}/{self.partition}"

    @property
    def position(self) -> int:
        """The offset of the next message to pass on."""
        return self.waiting[0].position if self.waiting else self.offset

    @property
    def landmark(self) -> Landmark | None:
        """Identifies the last message passed on. Its leader epoch is known only while no later message waits."""
        if not isinstance(self.passed, Message):
            return self.passed
        return _landmark(self.passed, None if self.waiting else self.last_fetched.leader_epoch())

    def take(self, count: int) -> list[Message]:
        taken = self.waiting[:count]
        del self.waiting[:count]
        if not self.waiting:
            del self.ready[self]
            self.lacks_keys = False
        self.passed = taken[-1]
        return taken


def is_landmark(message: Message, leader_epoch: int | None, expected: Landmark) -> bool:
    found = _landmark(message, leader_epoch)
    epochs = {found.leader_epoch, expected.leader_epoch} - {None}
    return (found.offset, found.checksum) == (expected.offset, expected.checksum) and len(epochs) < 2


def _landmark(message: Message, leader_epoch: int | None) -> Landmark:
    heading = b"%d %s" % (message.ts or 0, message.key or b"")
    return Landmark(message.position, leader_epoch, zlib.crc32(message.payload or b"", zlib.crc32(heading)))
