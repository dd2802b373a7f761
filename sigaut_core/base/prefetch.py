"""Asks for a sensor's memory all at once. Where many sensors take turns it has left the cache, and each pointer that
an update follows would otherwise wait for the one before.
"""

from typing import Any

import cython

if not cython.compiled:
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Array, Longs, item_size, memory_of
    from sigaut_core.native.clib import Py_TYPE, PyBytes_AS_STRING, prefetch_line


LINE = 64  # bytes
FIRST_BYTES = 512  # of an array. The processor fetches the rest of a longer one by itself, if it is read in order
MOST_LINES = 1024


class CacheLines:
    def __init__(self) -> None:
        self.addresses, self.count = Longs(MOST_LINES), 0

    def add_part(self, part: Any) -> int:
        if isinstance(part, (Array, Stored, tuple)):
            self.add_range(cython.cast(cython.p_void, part), Py_TYPE(part).tp_basicsize)
        if isinstance(part, Array):
            array = cython.cast(Array, part)
            self.add_range(memory_of(array), min(array.size * item_size(array), FIRST_BYTES))
        elif isinstance(part, Stored):
            for name in part.STORED:
                self.add_part(getattr(part, name))
        elif isinstance(part, tuple):
            for inner in part:
                self.add_part(inner)
        return 0

    def add_range(self, memory: Any, size: int) -> None:
        start = cython.cast(cython.longlong, memory)
        for line in range(start // LINE, (start + size - 1) // LINE + 1):
            if self.count < MOST_LINES:
                self.addresses.at[self.count] = line * LINE
                self.count += 1


def lines_of(parts: tuple[Any, ...]) -> bytes:
    """Where the `Stored` parts lie, with all that they hold. An address that goes stale does no harm."""
    lines = CacheLines()
    lines.add_part(parts)
    return lines.addresses.tobytes(lines.count)


def prefetch(lines: bytes) -> None:
    addresses = cython.cast(cython.p_longlong, PyBytes_AS_STRING(lines))
    for index in range(len(lines) // 8):
        prefetch_line(addresses[index])
