"""The wrapping of all that we hand Bytewax to store: a format version and a checksum around msgpack."""

import struct
import zlib
from typing import Any

import msgspec

from sigaut_connectors.errors import RunError

STATE_FORMAT = 2
RESTORE = "restore the state directory from a backup, or start again with an empty one"

_HEADER = struct.Struct("<HI")


def seal(state: object) -> bytes:
    body = msgspec.msgpack.encode(state)
    return _HEADER.pack(STATE_FORMAT, zlib.crc32(body)) + body


def unseal(sealed: bytes, kind: Any) -> Any:
    """The state as a `kind`. SQLite keeps no checksums, so this is what notices a flipped bit."""
    try:
        version, checksum = _HEADER.unpack_from(sealed)
        body = memoryview(sealed)[_HEADER.size :]
        if version > STATE_FORMAT:
            raise RunError(f"a stored snapshot has format {version}, so it is newer or damaged; upgrade, or {RESTORE}")
        if version and checksum == zlib.crc32(body):
            return msgspec.msgpack.decode(body, type=kind)
    except (struct.error, TypeError, msgspec.DecodeError):
        pass
    raise RunError(f"a stored snapshot is damaged; {RESTORE}")
