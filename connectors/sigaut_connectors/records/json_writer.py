"""Writes JSON into a buffer, with no Python object for each number or time."""

from typing import Any

import cython
import msgspec

if not cython.compiled:
    from math import copysign, fabs, isfinite

    from sigaut_core.native.clib import PyBytes_AS_STRING, PyBytes_FromStringAndSize, PyMem_Free, PyMem_Realloc, memcpy

POWERS = [float(10**exponent) for exponent in range(23)]  # all that a double holds exactly
SECOND = 1_000_000_000
LAST_SECOND = 253_402_300_799  # of the year 9999


def width_of(number: int) -> int:
    width = 1
    while number >= 10_000:
        number, width = number // 10_000, width + 4
    return width + (number >= 10) + (number >= 100) + (number >= 1000)


def write_digits(end: Any, number: int, count: int) -> int:
    """Write the last `count` digits of a number just before `end`, and return what is left of it."""
    while count:
        end, count = end - 1, count - 1
        end[0] = ord("0") + number % 10
        number //= 10
    return number


@cython.freelist(4)
@cython.cclass
class JsonWriter:
    """One document. `put`, `digits`, `decimal` and `date` write into room that the caller has reserved."""

    def __cinit__(self) -> None:
        self.size = 0
        self.decimals = 3
        self.grow(1000)

    def __dealloc__(self) -> None:
        PyMem_Free(self.memory)

    def reserve(self, count: int) -> int:
        return self.grow(2 * (self.size + count)) if self.size + count > self.room else 0

    def grow(self, room: int) -> int:
        grown = cython.cast(cython.p_char, PyMem_Realloc(self.memory, room))  # type: Any
        if not grown:
            raise MemoryError
        self.memory = grown  # type: Any
        self.room = room  # type: int
        return 0

    def put(self, character: int) -> None:
        self.memory[self.size] = character
        self.size += 1

    def raw(self, text: bytes) -> int:
        self.reserve(len(text))
        memcpy(self.memory + self.size, PyBytes_AS_STRING(text), len(text))
        self.size += len(text)
        return 0

    def end(self, bracket: int) -> int:
        """Close a list or an object, in place of the comma after its last item."""
        self.size -= self.memory[self.size - 1] == ord(",")
        self.reserve(1)
        self.put(bracket)
        return 0

    def finish(self) -> bytes:
        return PyBytes_FromStringAndSize(self.memory, self.size)

    def digits(self, number: int, width: int) -> None:
        self.size += width
        write_digits(self.memory + self.size, number, width)

    def integer(self, number: int) -> int:
        self.reserve(20)
        self.digits(number, width_of(number))
        return 0

    def number(self, x: float) -> int:
        """The shortest decimal that reads back as `x`; null for NaN and infinity, which JSON lacks."""
        self.reserve(26)
        # A forecast's numbers are rounded alike, so the most decimals yet needed nearly always do.
        if self.decimal(x, self.decimals):
            return 0
        decimals = 22
        while decimals > 1 and not fabs(x) * POWERS[decimals] < 1e15:
            decimals -= 1
        if self.decimal(x, decimals):
            return 0
        return self.raw(repr(x).encode() if isfinite(x) else b"null")

    def decimal(self, x: float, decimals: int) -> bool:
        """Write `x` if so many decimals and 15 digits hold it. No other decimal that short reads back as `x`."""
        size = fabs(x) * POWERS[decimals]
        if not size < 1e15:
            return False
        rounded = cython.cast(cython.longlong, size + 0.5)
        # Both operands are exact and division rounds correctly, so this is what a parser will compute.
        if rounded / POWERS[decimals] != fabs(x):
            return False
        scaled = rounded
        while decimals > 1 and scaled % 10 == 0:
            scaled, decimals = scaled // 10, decimals - 1
        self.decimals = max(self.decimals, decimals)
        if copysign(1.0, x) < 0:
            self.put(ord("-"))
        whole_digits = max(width_of(scaled) - decimals, 1)
        point = self.memory + self.size + whole_digits
        self.size += whole_digits + 1 + decimals
        point[0] = ord(".")
        write_digits(point, write_digits(point + 1 + decimals, scaled, decimals), whole_digits)
        return True

    def numbers(self, first: Any, count: int, stride: int) -> int:
        self.raw(b"[")
        for index in range(count):
            self.number(first[index * stride])
            self.reserve(1)
            self.put(ord(","))
        return self.end(ord("]"))

    def value(self, value: Any) -> int:
        """A number, a class, nothing, or a sequence of those."""
        if isinstance(value, float):
            return self.number(value)
        if value is None:
            return self.raw(b"null")
        if isinstance(value, (str, int)):
            return self.raw(msgspec.json.encode(value))
        self.raw(b"[")
        for item in value:
            self.value(item)
            self.raw(b",")
        return self.end(ord("]"))

    def time(self, ts: int, later: float) -> int:
        """RFC 3339 in UTC for the moment `later` seconds after `ts`, with 0, 3, 6 or 9 decimals as it needs."""
        # Seconds and nanoseconds are kept apart, as a forecast may reach past what 64 bits of nanoseconds hold.
        whole = cython.cast(cython.longlong, min(later, 1e12))
        part = ts % SECOND + SECOND + cython.cast(cython.longlong, min(later - whole, 1.0) * 1e9 + 0.5)
        seconds = min(ts // SECOND - 1 + whole + part // SECOND, LAST_SECOND)
        part %= SECOND
        whole = (seconds % 86_400 + 86_400) % 86_400
        self.reserve(32)
        self.put(ord('"'))
        self.date((seconds - whole) // 86_400)
        self.put(ord("T"))
        self.digits(whole // 3600, 2)
        self.put(ord(":"))
        self.digits(whole // 60 % 60, 2)
        self.put(ord(":"))
        self.digits(whole % 60, 2)
        if part:
            self.put(ord("."))
            self.digits(part, 9)
            self.size -= 6 if part % 1_000_000 == 0 else 3 if part % 1000 == 0 else 0
        return self.raw(b'Z"')

    def date(self, since_1970: int) -> None:
        # Counted in eras of 400 years from 1 March of the year 0, which puts each leap day last.
        days = since_1970 + 719_468
        era, days = days // 146_097, days % 146_097
        year = (days - days // 1460 + days // 36_524 - days // 146_096) // 365
        days -= 365 * year + year // 4 - year // 100
        month = (5 * days + 2) // 153
        self.digits(400 * era + year + (month >= 10), 4)
        self.put(ord("-"))
        self.digits((month + 2) % 12 + 1, 2)
        self.put(ord("-"))
        self.digits(days - (153 * month + 2) // 5 + 1, 2)
