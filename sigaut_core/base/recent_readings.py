"""Readings kept as they came, by the parts that need more than a summary of them."""

from collections import deque
from typing import Any

from sigaut_core.base.readings import CLASS, NUMBER
from sigaut_core.base.stored import Stored
from sigaut_core.errors import require

LARGEST = 1e300
"""Readings are clipped to this size, so that their sums and differences stay finite."""


class RecentReadings(Stored):
    """The last `size` readings of one kind."""

    def __init__(self, size: int, kind: int) -> None:
        self.kind = kind
        self.instant = -1
        self.readings: deque[Any] = deque(maxlen=size)

    def slide(self, reading: Any, instant: int) -> tuple[Any, ...]:
        """Take a reading, and return those since the last gap."""
        if instant != self.instant + 1:
            self.readings.clear()
        self.instant = instant
        self.readings.append(reading)
        return tuple(self.readings)

    def save(self) -> list[Any]:
        return [self.instant, list(self.readings)]

    def load(self, saved: Any) -> None:
        self.instant, readings = saved
        require(type(self.instant) is int and isinstance(readings, list), "a window has other fields")
        self.readings.clear()
        self.readings.extend(load_reading(reading, self.kind) for reading in readings)


def load_reading(saved: Any, kind: int) -> Any:
    if kind == CLASS:
        require(isinstance(saved, str), "a reading is not text")
        return saved
    numbers = [saved] if kind == NUMBER else saved
    require(isinstance(numbers, list | tuple) and len(numbers) == dimension_of(kind), "a reading has the wrong length")
    require(all(type(number) is float and abs(number) <= LARGEST for number in numbers), "a reading is not a number")
    return saved if kind == NUMBER else tuple(saved)


def dimension_of(kind: int) -> int:
    return max(kind, 1)


def as_reading(numbers: Any, kind: int) -> Any:
    """The reading, clipped, that has these components."""
    components = tuple(min(max(float(number), -LARGEST), LARGEST) for number in numbers)
    return components[0] if kind == NUMBER else components
