"""How far one partition has been read."""

import time
import zlib
from dataclasses import dataclass, field
from typing import Any

from sigaut_connectors.kafka.position import Landmark
from sigaut_connectors.messages import Message

NO_END = 2**63

_LATEST_MILLISECOND = 2**63 // 10**6


@dataclass(slots=True, eq=False)
class Cursor:
    """Messages wait here, as the client gave them, until the partition's lane passes them on."""

    topic: str
    partition: int
    offset: int  # the next to fetch
    end: int  # where to stop
    ready: dict["Cursor", None]  # those of its lane that have messages waiting
    passed: Landmark | Any = None  # the last message passed on
    from_oldest: bool = False  # `offset` is yet to be found out
    origin: str = ""
    waiting: list[Any] = field(default_factory=list)
    fetching: bool = False
    expected: Landmark | None = None  # what the fetch must begin with
    first_end: int = NO_END  # the partition's end when this run began to read it
    stopped_at: float = field(default_factory=time.monotonic)
    in_doubt: bool = False  # whether only a survey that began since then may let it go on
    truncated: bool = False
    finished: bool = False  # whether it has reached `end`

    def __post_init__(self) -> None:
        self.origin = f"{self.topic}/{self.partition}"

    @property
    def position(self) -> int:
        """The next to pass on."""
        return int(self.waiting[0].offset()) if self.waiting else self.offset

    @property
    def landmark(self) -> Landmark | None:
        return self.passed if self.passed is None or isinstance(self.passed, Landmark) else landmark_of(self.passed)

    def take(self, count: int) -> list[Message]:
        taken = self.waiting[:count]
        del self.waiting[:count]
        if not self.waiting:
            del self.ready[self]
        self.passed = taken[-1]
        return to_messages(taken, self.origin)


def landmark_of(item: Any) -> Landmark:
    checksum = zlib.crc32(item.value() or b"", zlib.crc32(b"%d %s" % (item.timestamp()[1], item.key() or b"")))
    return Landmark(item.offset(), item.leader_epoch(), checksum)


def is_landmark(item: Any, expected: Landmark) -> bool:
    found = landmark_of(item)
    epochs = {found.leader_epoch, expected.leader_epoch} - {None}
    return (found.offset, found.checksum) == (expected.offset, expected.checksum) and len(epochs) < 2


def to_messages(items: list[Any], origin: str) -> list[Message]:
    messages = []
    for item in items:
        stamp = item.timestamp()[1]
        ts = stamp * 1_000_000 if 0 <= stamp <= _LATEST_MILLISECOND else None
        try:
            headers = item.headers()
        except (UnicodeDecodeError, SystemError):
            headers = None  # a header whose name is not text must not block the partition
        named = [(name, value or b"") for name, value in headers] if headers else None
        messages.append(Message(item.value(), origin, item.offset(), item.key(), ts, named))
    return messages
