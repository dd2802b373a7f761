"""Tells a forecaster, which knows only steps, how long a day is and when local clocks change."""

from typing import Any

import cython

from sigaut_connectors.durations import DAY, HOUR
from sigaut_flows.sensors.zones import LATEST, SEASON, shared_zone

# Longer windows keep to the local clock by themselves, and to a sensor as slow an hour is only part of a step.
LONGEST_SHIFTED = float(HOUR)


@cython.no_gc
@cython.cclass
class LocalTime:
    def __init__(self, timezone: str | None) -> None:
        self.zone = shared_zone(timezone)
        self.interval = 0.0
        self.resume(None)

    def resume(self, ts: int | None) -> int:
        """Go on from the step at `ts`."""
        self.started, self.last = ts is not None, ts or 0
        self.steady_until = self.last  # the zone's offset is the same from `last` until then
        return 0

    def tell(self, forecaster: Any, ts: int, interval: float) -> int:
        """Call it before the forecaster takes the step at `ts`."""
        if interval != self.interval and interval:
            self.interval = interval
            forecaster._set_day(DAY / interval)
        if not self.last <= ts < self.steady_until:
            change = self.zone.offset(ts) - self.zone.offset(self.last) if self.started else 0
            if change and 0 < interval <= LONGEST_SHIFTED and (HOUR % interval == 0 or DAY % interval):
                forecaster._shift_clock(change / 1e9 / interval)
            self.steady_until = self.zone.steady_until(ts, min(SEASON + ts, LATEST))
        self.started, self.last = True, ts
        return 0
