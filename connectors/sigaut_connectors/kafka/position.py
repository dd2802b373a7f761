"""Where reading goes on: the stored form of a source's offsets."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path

import msgspec

from sigaut_connectors.errors import RunError
from sigaut_connectors.kafka.topic_offsets import Survey

VERSION = 1


class TopicPosition(msgspec.Struct):
    id: str  # a topic made again under its old name has another
    offsets: dict[int, int]  # the next to read, by partition; one that is absent came later, and is read from 0


Position = dict[str, TopicPosition]


class _Stored(msgspec.Struct):
    version: int
    topics: msgspec.Raw = msgspec.Raw(b"null")


def encode(position: Position) -> bytes:
    return msgspec.json.encode({"version": VERSION, "topics": position})


def decode(data: bytes) -> Position:
    try:
        stored = msgspec.json.decode(data, type=_Stored)
        if stored.version != VERSION:
            raise RunError(f"the stored Kafka offsets have format {stored.version}, not {VERSION}; upgrade sigaut")
        position = msgspec.json.decode(stored.topics, type=Position)
        if any(offset < 0 for topic in position.values() for offset in topic.offsets.values()):
            raise ValueError("a negative offset")  # librdkafka would read it as "the end" or "the beginning"
    except (msgspec.DecodeError, TypeError, ValueError) as error:
        raise RunError(f"the stored Kafka offsets are damaged ({error}); restore the state from a backup") from None
    return position


def starting_position(survey: Survey, start: str, pin: Path | None, rewind: int) -> Position:
    """Where a job with no snapshot starts. "The end" moves, so it is kept in `pin` against a crash before the first."""
    position = {}
    for topic, extent in survey.topics.items():
        near_end = [max(first, end - rewind) for first, end in zip(extent.first, extent.end, strict=True)]
        position[topic] = TopicPosition(extent.id, dict(enumerate(near_end if start == "latest" else extent.first)))
    if pin is None:
        return position
    if start == "latest" and not pin.exists():
        _write_once(pin, encode(position))
    return position | decode(pin.read_bytes()) if pin.exists() else position


def _write_once(path: Path, data: bytes) -> None:
    """Of several processes, the first wins, and none sees half a file."""
    with tempfile.NamedTemporaryFile(dir=path.parent, prefix=f".{path.name}.") as draft:
        draft.write(data)
        draft.flush()
        os.fsync(draft.fileno())
        with suppress(FileExistsError):
            os.link(draft.name, path)
