"""What the report draws of one signal. It stays small however long the file is."""

from collections import deque
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from sigaut_flows.tools.backtest.scores import Floats

MOST_BUCKETS = 1000
FEWEST_POINTS, MOST_POINTS = 60, 400  # in a close-up; more cannot be told apart
FEWEST_FANS, FANS = 3, 11


class Point(NamedTuple):
    instant: int
    ts: int
    value: float
    quantiles: Floats | None
    abstained: bool
    corrected: bool


@dataclass(slots=True)
class Bucket:
    """A run of consecutive readings."""

    ts: int
    low: float = inf
    high: float = -inf
    readings: int = 0
    abstentions: int = 0
    corrections: int = 0

    def absorb(self, other: "Bucket") -> "Bucket":
        self.low, self.high = min(self.low, other.low), max(self.high, other.high)  # both pass over a second NaN
        self.readings += other.readings
        self.abstentions += other.abstentions
        self.corrections += other.corrections
        return self


class Trace:
    """The whole signal in outline, and two close-ups: its end, and the stretch around its greatest surprise."""

    def __init__(self, horizon: int) -> None:
        self.horizon = horizon
        self.buckets: list[Bucket] = []
        self.bucket_size = 1
        fans = min(max(MOST_POINTS // horizon, FEWEST_FANS), FANS)
        self.latest: deque[Point] = deque(maxlen=max(FEWEST_POINTS, fans * horizon))
        self.surprising: list[Point] = []
        self.greatest, self.to_come = 0.0, 0
        self.fan_at, self.newest_is_fan = -horizon, True

    def add(self, point: Point, surprise: float | None) -> None:
        self._outline(point)
        # Only forecasts that do not overlap are drawn, and the newest.
        if not self.newest_is_fan:
            self.latest[-1] = self.latest[-1]._replace(quantiles=None)
        self.newest_is_fan = point.quantiles is not None and point.instant - self.fan_at >= self.horizon
        if self.newest_is_fan:
            self.fan_at = point.instant
        self.latest.append(point)
        self._watch(surprise or 0.0)

    def _outline(self, point: Point) -> None:
        if not self.buckets or self.buckets[-1].readings == self.bucket_size:
            if len(self.buckets) == MOST_BUCKETS:
                self.buckets = [a.absorb(b) for a, b in zip(self.buckets[::2], self.buckets[1::2], strict=True)]
                self.bucket_size *= 2
            self.buckets.append(Bucket(point.ts))
        self.buckets[-1].absorb(Bucket(point.ts, point.value, point.value, 1, point.abstained, point.corrected))

    def _watch(self, surprise: float) -> None:
        """Everything surprises a young model, so the first stretch does not count."""
        if surprise > self.greatest and len(self.latest) == self.latest.maxlen:
            self.greatest, self.to_come, self.surprising = surprise, len(self.latest) // 2, []
        elif self.to_come:
            self.to_come -= 1
            self.surprising = [] if self.to_come else [*self.latest][:-1]
