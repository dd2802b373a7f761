"""A bounded number of readings for each state or class, from which its distribution is estimated."""

from typing import Any

import cython
import numpy as np

from sigaut_core.base.recent_readings import LARGEST
from sigaut_core.base.stored import are_within
from sigaut_core.classifiers.product import digest
from sigaut_core.densities.base import Numbers
from sigaut_core.errors import require

if not cython.compiled:
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Longs
    from sigaut_core.native.clib import Pointer, PyBytes_AS_STRING, PyBytes_FromStringAndSize, memcpy


class Points(Stored):
    """Each row keeps `limit` of the readings it has `seen`: the most `recent`, or else a uniform sample.

    A row is a bytes object of C doubles, which is replaced and never changed, so a forecast can keep it without a copy.
    `proposed` has the rows that a lookahead has lengthened for now. What is read comes from there first.
    """

    def __init__(self, rows: int, limit: int, dimension: int, recent: bool) -> None:
        self.row_limit, self.limit, self.dimension, self.recent = rows, limit, dimension, recent
        self.seen = Longs()
        self.rows: list[bytes] = []
        self.proposed: dict[int, bytes] = {}

    def add(self, row: int, instant: int, reading: Any) -> bool:
        """Returns whether the reading was kept."""
        if not 0 <= row < self.row_limit:
            raise IndexError("no such row")
        if row >= self.seen.size:
            self.rows += [b""] * (row + 1 - self.seen.size)
            self.seen.resize(row + 1)
        seen = self.seen.at[row]
        self.seen.at[row] += 1
        # Reservoir sampling, with a hash of the instant for the random number.
        place = seen % self.limit if self.recent or seen < self.limit else digest(instant) % (seen + 1)
        if place < self.limit:
            self.rows[row] = self.with_reading(self.rows[row], place, reading)
        return place < self.limit

    def with_reading(self, packed: bytes, place: int, reading: Any) -> bytes:
        """A copy of a row, with the reading at one of its places or just past its end."""
        size = max(len(packed), 8 * self.dimension * (place + 1))
        changed = PyBytes_FromStringAndSize(cython.NULL, size)
        memcpy(doubles_in(changed), doubles_in(packed), len(packed))
        target = doubles_in(changed) + place * self.dimension
        for component in range(self.dimension):
            target[component] = reading if isinstance(reading, float) else reading[component]
        return changed

    def propose(self, row: int, reading: Any) -> int:
        packed = self.packed(row)
        self.proposed[row] = self.with_reading(packed, len(packed) // (8 * self.dimension), reading)
        return 0

    def count(self, row: int) -> int:
        return self.seen.at[row] if 0 <= row < self.seen.size else 0

    def packed(self, row: int) -> bytes:
        if self.proposed and row in self.proposed:
            return self.proposed[row]
        return self.rows[row] if row < self.seen.size else b""

    def of(self, row: int) -> Numbers:
        """A row as a read-only array, shaped (readings, components)."""
        return np.frombuffer(self.packed(row)).reshape(-1, self.dimension)

    def copy(self, rows: int) -> list[bytes]:
        """The first so many rows, as they are now."""
        copied = self.rows[:rows]
        for row, packed in self.proposed.items():
            copied[row] = packed
        return copied

    def mean(self, row: int) -> float:
        """Of the first component. An empty row has 0."""
        packed, total = self.packed(row), 0.0
        values, count = doubles_in(packed), len(packed) // (8 * self.dimension)
        for place in range(count):
            total += values[place * self.dimension]
        return total / max(count, 1)

    def clear(self, row: int) -> int:
        if row < self.seen.size:
            self.seen.at[row], self.rows[row] = 0, b""
        return 0

    def save(self) -> list[Any]:
        return [self.seen.tolist(), b"".join(self.rows)]

    def load(self, saved: Any) -> None:
        seen, packed = saved
        require(are_within(seen, 0, 2**62) and len(seen) <= self.row_limit, "points are counted wrongly")
        sizes = [8 * self.dimension * min(count, self.limit) for count in seen]
        require(isinstance(packed, bytes) and len(packed) == sum(sizes), "points are missing")
        require((np.abs(np.frombuffer(packed)) <= LARGEST).all(), "a point is not a number")
        self.seen, self.rows, self.proposed, start = Longs(len(seen)), [], {}, 0
        for row in range(self.seen.size):
            self.seen.at[row] = seen[row]
            self.rows.append(packed[start : start + sizes[row]])
            start += sizes[row]


def doubles_in(packed: bytes) -> "Pointer[float]":
    """Valid for as long as the caller holds `packed`."""
    doubles: Pointer[float] = cython.cast(cython.p_double, PyBytes_AS_STRING(packed))
    return doubles
