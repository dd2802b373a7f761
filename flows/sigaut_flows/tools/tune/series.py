"""A file's sensors as series on their grids."""

from collections import Counter, deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from sigaut_connectors.files.source import read_file
from sigaut_connectors.messages import DeadLetter
from sigaut_core.base.readings import MISSING, plain_reading
from sigaut_flows.sensors.clock import Clock, Tick
from sigaut_flows.settings.load import Settings


@dataclass(frozen=True)
class Series:
    """Readings of one kind, and the grid step of each. Missing ones are gaps."""

    name: str
    kind: int
    instants: list[int]
    values: list[Any]

    def head(self, count: int) -> "Series":
        return Series(self.name, self.kind, self.instants[:count], self.values[:count])


class Collector:
    def __init__(self, settings: Settings, readings: int) -> None:
        self.clock = Clock(settings.sensor.clock)
        self.instant = -1
        self.kept: deque[tuple[int, int, Any]] = deque(maxlen=readings)
        self.refused = 0

    def take(self, placed: Iterable[Tick | DeadLetter]) -> None:
        for item in placed:
            if not isinstance(item, Tick):
                self.refused += 1
                continue
            self.instant += item.skipped + 1
            try:
                kind, value = plain_reading(item.reading.value)
            except (TypeError, ValueError):
                self.refused += 1
                continue
            if kind != MISSING:
                self.kept.append((kind, self.instant, value))

    def series(self, name: str) -> Series:
        """Of the commonest kind, as a stray "error" among numbers is no reading."""
        self.take(self.clock.flush())
        kinds = Counter(kind for kind, _, _ in self.kept)
        commonest = max(kinds, key=kinds.__getitem__, default=MISSING)
        self.refused += len(self.kept) - kinds[commonest]
        kept = [(instant, value) for kind, instant, value in self.kept if kind == commonest]
        return Series(name, commonest, [instant for instant, _ in kept], [value for _, value in kept])


def read_series(path: str, settings: Settings, sensors: int, readings: int) -> tuple[list[Series], int]:
    """The last `readings` of the first `sensors`, and how much of the input was unusable."""
    collectors: dict[str, Collector] = {}
    unreadable = 0
    for item in read_file(path, settings.input, settings.table):
        if isinstance(item, DeadLetter):
            unreadable += 1
            continue
        if item.sensor not in collectors and len(collectors) < sensors:
            collectors[item.sensor] = Collector(settings, readings)
        if collector := collectors.get(item.sensor):
            collector.take(collector.clock.place(item))
    series = [collector.series(name) for name, collector in collectors.items()]
    return series, unreadable + sum(collector.refused for collector in collectors.values())
