"""Work travels in batches, as Bytewax spends time on each item and pickles those that change process.

Everything in a batch has a place, its rank in the input. What comes of it carries that place, so that the
output can be put back in the order of the input wherever and whenever its parts were worked on.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import msgspec

from sigaut_connectors.messages import DeadLetter, Reading, Record
from sigaut_connectors.records.shapes import AlertRecord
from sigaut_flows.sensors.sensor import Output
from sigaut_flows.storage.rows import Command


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


class Departing:
    """Arrives in another process as `item`. Bytewax pickles all that it sends twice, and this encodes it only once."""

    def __init__(self, item: MsgpackPickled) -> None:
        self.reduced = item.__reduce__()

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        return self.reduced


class Share(MsgpackPickled):
    """The readings and commands of a batch that are for the sensors of one process, each with its place."""

    batch_id: BatchId
    readings: list[Reading] = []
    places: list[int] = []
    commands: list[tuple[int, Command]] = []


class BatchOutput(MsgpackPickled):
    """What came of `done` places of a batch."""

    batch_id: BatchId
    done: int
    records: list[Record] = []
    record_places: list[int] = []
    letters: list[DeadLetter] = []
    letter_places: list[int] = []
    alerts: list[AlertRecord] = []
    alert_places: list[int] = []

    def add(self, made: Output, place: int) -> None:
        records, others = made
        self.records += records
        self.record_places += [place] * len(records)
        for other in others:
            if isinstance(other, AlertRecord):
                self.alerts.append(other)
                self.alert_places.append(place)
            else:
                self.letters.append(other)
                self.letter_places.append(place)


class Batch(msgspec.Struct):
    """What a source has read: a share for each process that has work, by its number, and what no sensor gets."""

    shares: dict[int, Share]
    refused: BatchOutput
    roster_rows: list[tuple[str, bytes]] = []  # to store, by key
