"""The envelope of a snapshot: msgpack, with a format version, the settings and a checksum."""

import zlib
from typing import Any

import msgpack
import msgspec

from sigaut_core.errors import SnapshotError, require
from sigaut_core.settings import ModelSettings

FORMAT = "sigaut forecaster"
VERSION = 2


def seal(settings: dict[str, Any], state: list[Any]) -> bytes:
    body = msgpack.packb(state)
    envelope = {
        "format": FORMAT,
        "version": VERSION,
        "settings": settings,
        "crc32": _sum(VERSION, settings, body),
        "state": body,
    }
    return bytes(msgpack.packb(envelope))


def pack(settings: dict[str, Any], state: list[Any]) -> bytes:
    """With no checksum, for a caller who stores it inside an envelope of its own."""
    return bytes(msgpack.packb([VERSION, settings, state]))


def unpack(data: bytes) -> tuple[Any, Any]:
    """The settings and the state of what `pack` or `seal` made."""
    contents = _unpack(data)
    if not isinstance(contents, list):
        return _opened(contents)
    require(len(contents) == 3, "it has other parts")
    _checked_version(contents[0])
    return contents[1], contents[2]


def unseal(data: bytes) -> tuple[Any, Any]:
    """The settings and the state of what `seal` made."""
    return _opened(_unpack(data))


def _checked_version(version: Any) -> int:
    require(type(version) is int and version >= 1, "it has no format version")
    if version > VERSION:
        raise SnapshotError(
            f"the snapshot has format version {version}, newer than {VERSION}; upgrade sigaut to read it"
        )
    return int(version)


def _opened(envelope: Any) -> tuple[Any, Any]:
    if not isinstance(envelope, dict) or envelope.get("format") != FORMAT:
        raise SnapshotError("these bytes are not a snapshot of a sigaut forecaster")
    version, settings, body = _checked_version(envelope.get("version")), envelope.get("settings"), envelope.get("state")
    require(isinstance(body, bytes) and envelope.get("crc32") == _sum(version, settings, body), "its checksum is wrong")
    state = _unpack(envelope["state"])
    if version == 1:  # it ended with the model, whose layout was another
        require(isinstance(state, list), "its state is no list")
        state.append({"model_format": 1})
    return settings, state


def model_settings(stored: Any, given: ModelSettings | None) -> ModelSettings:
    """Only settings that the caller gives may name a plugin, so that loading never imports what a snapshot names."""
    settings = msgspec.convert(stored, ModelSettings)
    if given is None:
        if plugins := settings.plugins:
            raise SnapshotError(
                f"the snapshot uses the plugin {plugins[0]}; pass its settings: from_bytes(data, model=...)"
            )
        return settings
    if settings == given:
        return given
    ours, theirs = (_unpack(msgpack.packb(msgspec.to_builtins(one))) for one in (given, settings))
    if changed := [name for name in {**ours, **theirs} if ours.get(name) != theirs.get(name)]:
        raise SnapshotError(f"the snapshot was made with other model settings: {', '.join(changed)}")
    return given


def _sum(version: int, settings: Any, body: Any) -> int:
    return zlib.crc32(body, zlib.crc32(msgpack.packb(settings), version - 1))


def _unpack(data: bytes) -> Any:
    try:
        return msgpack.unpackb(data)
    except (ValueError, msgpack.UnpackException) as error:
        raise SnapshotError(f"the snapshot is truncated or damaged ({error}); restore it from a backup") from error
