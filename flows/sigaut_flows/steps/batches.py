"""Work travels in groups, as Bytewax spends time on each item and pickles those that change process.

Everything in a batch has a place, its rank in the input. What comes of it carries that place, so that the
output can be put back in the order of the input wherever and whenever its parts were worked on.
"""

import threading
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import msgspec

from sigaut_connectors.messages import DeadLetter, Reading, Record


class BatchId(NamedTuple):
    """Names a batch. `size` is its number of places."""

    process: int
    reader: str
    number: int
    size: int


class MsgpackPickled(msgspec.Struct, gc=False, array_like=True):
    """Changes process as msgpack, as pickle takes several times as long over many small objects."""

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        try:
            return _arrive, (type(self), msgspec.msgpack.encode(self))
        except (UnicodeEncodeError, OverflowError):  # such as a file name that is not UTF-8
            return type(self), msgspec.structs.astuple(self)


def _arrive(kind: type[MsgpackPickled], data: bytes) -> MsgpackPickled:
    return msgspec.msgpack.decode(data, type=kind)


class Group(MsgpackPickled):
    """One sensor's share of a batch: readings with a place each, or a command with one place."""

    places: list[int]
    readings: list[Reading]
    command: Literal["flush", "expire"] | None = None
    origin: str = ""  # the partition in which an expiring sensor fell silent
    batch_id: BatchId = BatchId(0, "", 0, 0)


class BatchOutput(MsgpackPickled):
    """What came of `done` places of a batch."""

    batch_id: BatchId
    done: int
    records: list[Record] = []
    record_places: list[int] = []
    letters: list[DeadLetter] = []
    letter_places: list[int] = []

    def absorb(self, other: "BatchOutput") -> None:
        self.done += other.done
        self.records += other.records
        self.record_places += other.record_places
        self.letters += other.letters
        self.letter_places += other.letter_places


class OpenOutputs:
    """The outputs that a worker's sensors are still adding to. Sensors share one, to spare Bytewax an item each."""

    def __init__(self) -> None:
        self._by_thread: dict[int, dict[BatchId, BatchOutput]] = {}

    @property
    def filling(self) -> dict[BatchId, BatchOutput]:
        # Not a threading.local: Bytewax's threads get a new Python state, and so new locals, for each call.
        return self._by_thread.setdefault(threading.get_ident(), {})


class Batch(msgspec.Struct):
    """What a source has read, keyed by sensor, and what of it no sensor gets."""

    groups: list[tuple[str, Group]]
    refused: BatchOutput
