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


def item_size(array: "Array") -> int:
    kind = type(array)
    return 4 if kind is Floats or kind is Ints else 2 if kind is Shorts else 1 if kind is Bytes else 8


def memory_of(array: "Array") -> Any:
    """Every kind of array has its pointer in the same place."""
    return cython.cast(cython.p_char, cython.cast(Bytes, array).at)


def resize_array(array: "Array", size: int) -> int:
    width = item_size(array)
    memory = cython.cast(cython.p_schar, PyMem_Realloc(memory_of(array), size * width))
    if not memory:
        raise MemoryError
    if size > array.size:
        memset(memory + array.size * width, 0, (size - array.size) * width)
    cython.cast(Bytes, array).at, array.size = memory, size
    return 0


def save_array(array: "Array") -> bytes:
    """The bytes without their trailing zeros, which keeps a young sensor's snapshot small."""
    memory, end = memory_of(array), array.size * item_size(array)
    while end >= 16 and not memcmp(memory + end - 16, ZEROS, 16):
        end -= 16
    while end > 0 and memory[end - 1] == 0:
        end -= 1
    return PyBytes_FromStringAndSize(memory, end)


def load_array(array: "Array", saved: Any) -> int:
    memory, room = memory_of(array), array.size * item_size(array)
    if not isinstance(saved, bytes) or len(saved) > room:
        raise damaged("an array does not fit")
    source, length = saved, len(saved)
    memcpy(memory, source, length)
    memset(memory + length, 0, room - length)
    return 0


class Array:
    """Zeroed memory for `size` items. A C method would make each array half as large again, so it has none."""

    size: int

    def __init__(self, size: int = 0) -> None:
        resize_array(self, size)

    def __dealloc__(self) -> None:
        PyMem_Free(memory_of(self))

    def resize(self, size: int) -> None:
        """Keep the items that fit, and zero any new ones. Pointers taken from `at` go stale."""
        resize_array(self, size)

    def clear(self) -> None:
        memset(memory_of(self), 0, self.size * item_size(self))

    def tobytes(self, count: int) -> bytes:
        """The first `count` items."""
        return PyBytes_FromStringAndSize(memory_of(self), min(count, self.size) * item_size(self))

    def save(self) -> bytes:
        return save_array(self)

    def load(self, saved: Any) -> None:
        load_array(self, saved)


class Floats(Array):
    at: "Pointer[float]"

    def tolist(self) -> list[float]:
        return [self.at[i] for i in range(self.size)]


class Doubles(Array):
    at: "Pointer[float]"

    def tolist(self) -> list[float]:
        return [self.at[i] for i in range(self.size)]


class Bytes(Array):
    at: "Pointer[int]"

    def tolist(self) -> list[int]:
        return [self.at[i] for i in range(self.size)]


class Shorts(Array):
    at: "Pointer[int]"

    def tolist(self) -> list[int]:
        return [self.at[i] for i in range(self.size)]


class Ints(Array):
    at: "Pointer[int]"

    def tolist(self) -> list[int]:
        return [self.at[i] for i in range(self.size)]


class Longs(Array):
    at: "Pointer[int]"

    def tolist(self) -> list[int]:
        return [self.at[i] for i in range(self.size)]
