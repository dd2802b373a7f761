"""Infers a sensor's interval from the spacings of its readings. All times here are nanoseconds."""

from array import array
from collections.abc import Sequence
from math import fsum, gcd
from typing import Any

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from math import fabs, sqrt

WINDOW = 16
LARGEST_COUNT = 4096
ROUND_UNITS = (86_400e9, 3_600e9, 300e9, 60e9, 5e9, 1e9, 1e8, 1e7, 1e6, 1e5, 1e4, 1e3, 100.0, 10.0)


def roundest(length: float, tolerance: float) -> float:
    """People choose round intervals, so take the roundest that the measurement allows."""
    for unit in ROUND_UNITS:
        candidate = round(length / unit) * unit
        if fabs(candidate - length) <= min(tolerance, 0.1 * length):
            return candidate
    return float(max(1, round(length)))


def are_multiples(spacings: Sequence[float], unit: float) -> bool:
    return all([fabs(spacing / unit - round(spacing / unit)) <= 0.1 for spacing in spacings])  # noqa: C419


def typical(spacings: Sequence[float]) -> float:
    """The usual spacing, unmoved by gaps, strays and jitter."""
    ordered = sorted(spacings)
    short, median = ordered[len(ordered) // 4], ordered[(len(ordered) - 1) // 2]
    # A feed that loses half its readings has a median of two intervals.
    centre = short if median < 4.5 * short and are_multiples(ordered[: len(ordered) * 3 // 4 + 1], short) else median
    near = [spacing for spacing in ordered if 0.5 * centre < spacing < 1.5 * centre]
    mean = fsum(near) / len(near)
    spread = sqrt(fsum([(spacing - mean) * (spacing - mean) for spacing in near]) / len(near))
    return roundest(mean, 1.5 * spread / sqrt(len(near)))


def are_losses(spacings: Sequence[float], length: float) -> bool:
    """Whether long spacings are a lossy stretch at the old interval: 2, 3, 2 and 5 of it, say."""
    steps = [round(spacing / length) for spacing in spacings]
    return min(steps) <= 3 and gcd(*steps) == 1 and are_multiples(spacings, length)


@cython.no_gc
@cython.cclass
class Interval:
    """`length` is 0 until the first spacing. It settles over the first 16, then moves only on firm evidence."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> int:
        self.seen = 0
        self.recent = ()  # type: Sequence[float]
        self.adopt(0.0)
        return 0

    def adopt(self, length: float) -> None:
        self.length = length
        self.on_beat = self.hurried = 0
        self.drift = self.drift_squares = 0.0

    def observe(self, spacing: float) -> bool:
        """Take the time between two readings, and tell whether the sensor has changed its rate."""
        if self.seen < WINDOW:
            self.learn(spacing)
            return False
        self.refine(spacing)
        return self.follow_run(spacing)

    def remember(self, spacing: float) -> int:
        self.recent = array("d", [*self.recent, spacing])  # a third of a list's memory
        return 0

    def learn(self, spacing: float) -> int:
        self.seen += 1
        self.remember(spacing)
        if spacing != self.length or self.recent[0] != spacing or self.seen == WINDOW:
            self.adopt(typical(self.recent))
        if self.seen == WINDOW:
            self.recent = ()
        return 0

    def follow_run(self, spacing: float) -> bool:
        """A full window of spacings, all well over the interval or all well under it, is a new rate."""
        slower = spacing > self.length
        if fabs(spacing - self.length) < 0.25 * self.length:
            if self.recent:
                self.recent = ()
            return False
        if self.recent and (self.recent[-1] > self.length) != slower:
            self.recent = ()
        self.remember(spacing)
        if len(self.recent) < WINDOW:
            return False
        run, self.recent = self.recent, ()
        if slower and are_losses(run, self.length):
            return False
        self.adopt(typical(run))
        return True

    def refine(self, spacing: float) -> int:
        """Follow a small change, once the mean spacing is four standard errors away."""
        if spacing <= 0.5 * self.length:
            self.hurried = min(self.hurried + 1, LARGEST_COUNT)
        if not 0.5 * self.length < spacing < 1.5 * self.length:
            return 0
        self.on_beat += 1
        self.drift += spacing - self.length
        self.drift_squares += (spacing - self.length) * (spacing - self.length)
        if self.on_beat % WINDOW == 0:
            mean = self.drift / self.on_beat
            error = sqrt(max(0.0, self.drift_squares / self.on_beat - mean * mean) / self.on_beat)
            # A sensor that reports at random has no beat, and this mean would only run downhill.
            if fabs(mean) > 4 * error and 8 * self.hurried < self.on_beat:
                self.adopt(roundest(self.length + mean, 1.5 * error))
            elif self.on_beat >= LARGEST_COUNT:
                self.adopt(self.length)
        return 0

    def save(self) -> tuple[Any, ...]:
        return self.length, self.seen, list(self.recent), self.on_beat, self.hurried, self.drift, self.drift_squares

    def load(self, saved: Any) -> None:
        self.length, self.seen, recent, self.on_beat, self.hurried, self.drift, self.drift_squares = saved
        self.recent = tuple(recent)
        require(0 <= self.seen <= WINDOW and len(self.recent) < WINDOW, "the clock remembers too many spacings")
        require(1 <= self.length < 1e20 if self.seen else self.length == 0, "the interval is out of range")
        require(0 <= self.on_beat <= LARGEST_COUNT and 0 <= self.hurried <= LARGEST_COUNT, "a count is out of range")
        require(fabs(self.drift) <= 0.5 * self.on_beat * self.length and 0 <= self.drift_squares < 1e50, "bad drift")
        for spacing in self.recent:
            require(isinstance(spacing, float) and 1 <= spacing < 1e20, "a spacing is out of range")
