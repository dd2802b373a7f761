"""How far a file has been read, as it is kept in a state directory."""

import msgspec

from sigaut_connectors.errors import UsageError
from sigaut_connectors.text.blocks import Position

BOOKMARK_VERSION = 1


class Bookmark(msgspec.Struct, frozen=True):
    version: int = BOOKMARK_VERSION
    sampled: int = 0  # the bytes that the layout was worked out from; the same are used after the file has grown
    position: Position = Position()
    blocks_reversed: int = 0  # the batches given so far, of a file that is newest first or is read whole
    surveyed: int = 0  # the bytes that were searched for labels and the order of dates; 0, in format 1, for all


def load_bookmark(stored: bytes, path: str) -> Bookmark:
    try:
        bookmark = msgspec.msgpack.decode(stored, type=Bookmark)
    except (msgspec.DecodeError, TypeError):
        raise UsageError(f"the stored position in {path} is damaged; start again with an empty --state") from None
    if bookmark.version != BOOKMARK_VERSION:
        raise UsageError(f"the stored position in {path} is from a newer sigaut; upgrade, or use an empty --state")
    return bookmark
