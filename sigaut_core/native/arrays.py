"""Flat C arrays. A NumPy array behind a typed memoryview costs some 500 bytes, and a sensor holds dozens.

Compiled code indexes `array.at` unchecked. Python code reads `array.tolist()`.
"""

from typing import TYPE_CHECKING, Any

import cython

from sigaut_core.errors import damaged

if not cython.compiled:
    if not TYPE_CHECKING:
        raise ImportError("sigaut_core is not compiled; run `make build`, or install it with pip")
    from sigaut_core.native.clib import (
        Pointer,
        PyBytes_FromStringAndSize,
        PyMem_Free,
        PyMem_Realloc,
        memcmp,
        memcpy,
        memset,
    )

ZEROS = b"\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0"


class Array:
    """Zeroed memory for `size` items of `width` bytes."""

    def __init__(self, width: int, size: int) -> None:
        self.width = width
        self.size = 0
        self.resize(size)

    def __dealloc__(self) -> None:
        PyMem_Free(self.memory)

    def resize(self, size: int) -> None:
        """Keep the items that fit, and zero any new ones. Pointers taken from `at` go stale."""
        memory = PyMem_Realloc(self.memory, size * self.width)
        if not memory:
            raise MemoryError
        self.memory: Any = cython.cast(cython.p_char, memory)
        if size > self.size:
            memset(self.memory + self.size * self.width, 0, (size - self.size) * self.width)
        self.size = size
        self.point()

    def clear(self) -> None:
        memset(self.memory, 0, self.size * self.width)

    def point(self) -> None:
        """Aim the subclass's typed pointer at the memory."""

    def save(self) -> bytes:
        """The bytes without their trailing zeros, which keeps a young sensor's snapshot small."""
        end = self.size * self.width
        while end >= 16 and not memcmp(self.memory + end - 16, ZEROS, 16):
            end -= 16
        while end > 0 and self.memory[end - 1] == 0:
            end -= 1
        return PyBytes_FromStringAndSize(self.memory, end)

    def load(self, saved: Any) -> None:
        if not isinstance(saved, bytes) or len(saved) > self.size * self.width:
            raise damaged("an array does not fit")
        source = saved
        self.clear()
        memcpy(self.memory, source, len(saved))


class Floats(Array):
    at: "Pointer[float]"

    def __init__(self, size: int = 0) -> None:
        Array.__init__(self, 4, size)

    def point(self) -> None:
        self.at = cython.cast(cython.p_float, self.memory)

    def tolist(self) -> list[float]:
        return [self.at[i] for i in range(self.size)]


class Doubles(Array):
    at: "Pointer[float]"

    def __init__(self, size: int = 0) -> None:
        Array.__init__(self, 8, size)

    def point(self) -> None:
        self.at = cython.cast(cython.p_double, self.memory)

    def tolist(self) -> list[float]:
        return [self.at[i] for i in range(self.size)]


class Bytes(Array):
    at: "Pointer[int]"

    def __init__(self, size: int = 0) -> None:
        Array.__init__(self, 1, size)

    def point(self) -> None:
        self.at = cython.cast(cython.p_schar, self.memory)

    def tolist(self) -> list[int]:
        return [self.at[i] for i in range(self.size)]


class Shorts(Array):
    at: "Pointer[int]"

    def __init__(self, size: int = 0) -> None:
        Array.__init__(self, 2, size)

    def point(self) -> None:
        self.at = cython.cast(cython.p_short, self.memory)

    def tolist(self) -> list[int]:
        return [self.at[i] for i in range(self.size)]


class Ints(Array):
    at: "Pointer[int]"

    def __init__(self, size: int = 0) -> None:
        Array.__init__(self, 4, size)

    def point(self) -> None:
        self.at = cython.cast(cython.p_int, self.memory)

    def tolist(self) -> list[int]:
        return [self.at[i] for i in range(self.size)]


class Longs(Array):
    at: "Pointer[int]"

    def __init__(self, size: int = 0) -> None:
        Array.__init__(self, 8, size)

    def point(self) -> None:
        self.at = cython.cast(cython.p_longlong, self.memory)

    def tolist(self) -> list[int]:
        return [self.at[i] for i in range(self.size)]
