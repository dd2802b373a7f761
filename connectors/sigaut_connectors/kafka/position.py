"""Where reading goes on: the stored form of a source's offsets.

Bytewax fixes a source's parts when a run starts, and topics gain partitions. So a part is a lane: a fixed share of
all the partitions that the topics have or will have.
"""

import os
import tempfile
import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

import msgspec

from sigaut_connectors.errors import RunError
from sigaut_connectors.kafka.topic_offsets import Extent, Survey

VERSION = 1

LANES = 12
"""How many there are unless more processes read. It divides evenly among 2, 3, 4, 6 and 12."""


class Landmark(msgspec.Struct, frozen=True, array_like=True):
    """The last message read. A log that was truncated and has grown back has another at its offset."""

    offset: int
    leader_epoch: int | None
    checksum: int


class TopicPosition(msgspec.Struct, omit_defaults=True):
    id: str  # a topic made again under its old name has another
    # The next to read, by partition. None is the oldest there is. One that is absent came later, and is read from 0.
    offsets: dict[int, int | None]
    landmarks: dict[int, Landmark] = {}


Position = dict[str, TopicPosition]


class _Stored(msgspec.Struct):
    version: int
    topics: msgspec.Raw = msgspec.Raw(b"null")


def lane_of(topic: str, partition: int, lanes: int = LANES) -> int:
    """Part of the stored format, as are the lanes' names."""
    return (zlib.crc32(topic.encode()) + partition) % lanes


def lane_names(lanes: int) -> list[str]:
    return [f"lane-{number:02}" for number in range(lanes)]


def lane_name(origin: str, lanes: int) -> str:
    """The lane that reads `origin`, which is topic/partition."""
    topic, _, partition = origin.rpartition("/")
    return lane_names(lanes)[lane_of(topic, int(partition), lanes)]


def lane_share(position: Position, lane: int, lanes: int) -> Position:
    def own(topic: str, numbers: Iterable[int]) -> list[int]:
        return [number for number in numbers if lane_of(topic, number, lanes) == lane]

    return {
        topic: TopicPosition(
            each.id,
            {number: each.offsets[number] for number in own(topic, each.offsets)},
            {number: each.landmarks[number] for number in own(topic, each.landmarks)},
        )
        for topic, each in position.items()
    }


def merge_positions(stored: Mapping[str, bytes]) -> bytes:
    """The lanes' positions as one, from which any lane of any number of lanes can go on."""
    merged: Position = {}
    for data in stored.values():
        for topic, part in decode(data).items():
            whole = merged.setdefault(topic, TopicPosition(part.id, {}))
            whole.id = part.id if part.offsets else whole.id
            whole.offsets |= part.offsets
            whole.landmarks |= part.landmarks
    return encode(merged)


def encode(position: Position) -> bytes:
    return msgspec.json.encode({"version": VERSION, "topics": position})


def decode(data: bytes) -> Position:
    try:
        stored = msgspec.json.decode(data, type=_Stored)
        if stored.version != VERSION:
            raise RunError(f"the stored Kafka offsets have format {stored.version}, not {VERSION}; upgrade sigaut")
        position = msgspec.json.decode(stored.topics, type=Position)
        for topic in position.values():
            offsets = [*filter(None, topic.offsets.values()), *(each.offset for each in topic.landmarks.values())]
            if min(offsets, default=0) < 0:
                raise ValueError("a negative offset")  # librdkafka would read it as "the end" or "the beginning"
    except (msgspec.DecodeError, TypeError, ValueError) as error:
        raise RunError(f"the stored Kafka offsets are damaged ({error}); restore the state from a backup") from None
    return position


def starting_position(survey: Survey, start: str, pin: Path | None, rewind: int) -> Position:
    """Where a topic with no stored position starts. Raises NoLeader if that is an end which is not known.

    "The end" moves, so it is kept in a file named after `pin`, against a crash before the next snapshot.
    """
    position = _pinned(pin)
    for topic, extent in survey.topics.items():
        own = pin and pin.with_stem(f"{pin.stem}-{zlib.crc32(topic.encode()):08x}")
        position |= _pinned(own)
        if topic in position:
            continue
        if start != "latest":
            position[topic] = TopicPosition(
                extent.id, {each: extent.first.get(each) for each in range(extent.partitions)}
            )
            continue
        survey.complete()
        position[topic] = _near_end(extent, rewind)
        if own is not None:
            write_once(own, encode({topic: position[topic]}))
            position |= _pinned(own)
    return {topic: position[topic] for topic in survey.topics}


def _near_end(extent: Extent, rewind: int) -> TopicPosition:
    return TopicPosition(extent.id, {each: max(extent.first[each], end - rewind) for each, end in extent.end.items()})


def _pinned(path: Path | None) -> Position:
    return decode(path.read_bytes()) if path is not None and path.exists() else {}


def write_once(path: Path, data: bytes) -> None:
    """No process sees half a file, and of several that write it the first wins."""
    with tempfile.NamedTemporaryFile(dir=path.parent, prefix=f".{path.name}.") as draft:
        draft.write(data)
        draft.flush()
        os.fsync(draft.fileno())
        with suppress(FileExistsError):
            os.link(draft.name, path)
