"""A file's sensors as series on their grids."""

from collections import deque
from dataclasses import dataclass, field, replace
from typing import Any

from sigaut_connectors.files.source import read_file
from sigaut_connectors.messages import DeadLetter
from sigaut_core import Forecast, ModelSettings
from sigaut_core.base.readings import MISSING, plain_reading
from sigaut_flows.sensors.sensor import Sensor
from sigaut_flows.sensors.tick import Tick
from sigaut_flows.settings.load import Settings
from sigaut_flows.settings.rule_use import RuleUse, warn_of_unused_rules
from sigaut_flows.settings.sensor import SensorSettings


@dataclass(frozen=True)
class Series:
    """Readings or windows of one kind, and the grid step of each. Missing ones are gaps.

    `times` has each one's timestamp and interval. `horizon` is the sensor's own number of steps.
    """

    name: str
    kind: int
    instants: list[int]
    values: list[Any]
    times: list[tuple[int, float]] = field(default_factory=list)
    horizon: int | None = None

    def head(self, count: int) -> "Series":
        return replace(self, instants=self.instants[:count], values=self.values[:count], times=self.times[:count])


class Collector:
    """Watches the Sensor that `run` would use, for its steps alone, so the cheapest model will do."""

    def __init__(self, name: str, settings: SensorSettings, readings: int) -> None:
        self.sensor = Sensor(name, settings.for_sensor(name).changed({"model": ModelSettings(preset="light")}))
        self.sensor.observer = self._observe
        self.instant, self.kind = -1, MISSING
        self.kept: deque[tuple[int, Any, tuple[int, float]]] = deque(maxlen=readings)

    def _observe(self, tick: Tick, _: Forecast) -> None:
        self.instant += tick.skipped + 1
        kind, value = plain_reading(tick.value)
        if kind == MISSING:
            return
        if kind != self.kind:  # the sensor has started a new model
            self.kind = kind
            self.kept.clear()
        self.kept.append((self.instant, value, (tick.ts, tick.interval)))

    def series(self) -> Series:
        instants, values, times = map(list, zip(*self.kept, strict=True)) if self.kept else ([], [], [])
        return Series(self.sensor.name, self.kind, instants, values, times, self.sensor.forecaster.horizon)


def read_series(path: str, settings: Settings, sensors: int, readings: int) -> tuple[list[Series], int]:
    """The last `readings` of the first `sensors`, and how much of the input was unusable."""
    collectors: dict[str, Collector] = {}
    unusable, rules = 0, RuleUse(settings.sensor)
    for item in read_file(path, settings.input, settings.table):
        if isinstance(item, DeadLetter):
            unusable += 1
            continue
        if not rules.skips(item.sensor) and item.sensor not in collectors and len(collectors) < sensors:
            collectors[item.sensor] = Collector(item.sensor, settings.sensor, readings)
        if collector := collectors.get(item.sensor):
            unusable += len(collector.sensor.feed((item,))[1])
    unusable += sum(len(collector.sensor.flush()[1]) for collector in collectors.values())
    warn_of_unused_rules(settings.sensor, rules.counts)
    return [collector.series() for collector in collectors.values()], unusable
