"""Counters: meters and totals that only rise, but for a reset, a wrap or a slip of the last digit."""

from typing import Any

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from math import fabs, floor, log10, pow

    from sigaut_core.base.stored import Stored
    from sigaut_core.forecast import Forecast
    from sigaut_core.native.clib import PyBytes_AS_STRING, PyBytes_FromStringAndSize

DIP = 0.1  # a fall of at most this share is the meter's own error, and a larger one is a reset
FIRST_RISES = 2  # make a counter of a signal that has never fallen
FEWEST_RISES, SHORTEST_RUN = 16, 32  # rises and readings between two falls of a counter
LARGEST = 1e300
NEVER = 2**60


class Rises(Stored):
    """How much a counter rose at each reading."""

    STORED = ("last", "fallen_from", "started", "is_down")

    def __init__(self) -> None:
        self.last = self.fallen_from = 0.0
        self.started = False
        self.is_down = False  # it fell, and has not risen since
        self.was_reset = self.recovered = False  # by the latest reading

    def rise(self, value: float) -> float:
        """A reset is taken to start from zero. A fall that the next rise undoes was a false reading."""
        before, self.last = self.last if self.started else value, value
        self.started, self.was_reset, self.recovered = True, False, False
        if value < before:
            if not self.is_down:
                self.fallen_from, self.is_down = before, True
            self.was_reset = before - value > DIP * fabs(before)
            return max(value, 0.0) if self.was_reset else 0.0
        if value > before and self.is_down:
            self.is_down = False
            self.recovered = 0 <= value - self.fallen_from <= DIP * fabs(self.fallen_from)
        return value - (self.fallen_from if self.recovered else before)


class Counter(Stored):
    """Notices that a signal is a counter, hides its resets from the model, and keeps its forecasts from falling.

    The model sees each reading plus `offset`, which is what resets have taken away. Resets that come on a schedule,
    as a daily total's do, are shown to it, since it can forecast them.
    """

    STORED = (
        *("rises", "active", "on_schedule", "offset", "hidden"),
        *("run", "risen", "run_needed", "since_reset", "reset_gap"),
    )

    def __init__(self) -> None:
        self.rises = Rises()
        self.active = self.on_schedule = False
        self.offset = 0.0
        self.hidden = 0.0  # the part of `offset` that the last fall added
        self.run = self.risen = 0  # readings and rises since the last fall
        self.run_needed = 0  # to become a counter; 0 until the signal has shown that it can fall
        self.since_reset = self.reset_gap = 0  # in steps

    def observe(self, value: float) -> float:
        """Take a reading, and give what the model should see in its place."""
        self.previous, self.previous_offset, self.previous_steps = self.rises.last, self.offset, self.rising_steps()
        started, rise = self.rises.started, self.rises.rise(value)
        self.skip(1)
        if started and value < self.previous:
            self.fall(self.previous - value + rise)
            return value + self.offset
        if self.rises.recovered:
            self.offset, self.hidden = self.offset - self.hidden, 0.0
        self.run += 1
        self.risen += rise > 0
        if self.run >= self.run_needed and self.risen >= (FEWEST_RISES if self.run_needed else FIRST_RISES):
            self.active = True
        return value + self.offset

    def fall(self, drop: float) -> None:
        self.hidden = 0.0
        if not (self.active and self.run >= SHORTEST_RUN and self.risen >= FEWEST_RISES and drop < LARGEST):
            # Each false alarm doubles the proof that is needed, so a slow wave is soon known for what it is.
            self.run_needed = max(min(self.run_needed * (2 if self.active else 1), NEVER), 2 * SHORTEST_RUN)
            self.active = self.on_schedule = False
            self.offset = 0.0
        elif self.rises.was_reset:
            self.on_schedule = self.since_reset == self.reset_gap
            self.since_reset, self.reset_gap = 0, self.since_reset
            self.hidden = 0.0 if self.on_schedule else drop
            self.offset = 0.0 if self.on_schedule else min(self.offset + drop, LARGEST)
        self.run = self.risen = 0

    def skip(self, steps: int) -> None:
        self.since_reset = min(self.since_reset + min(steps, NEVER), NEVER)

    def rising_steps(self) -> int:
        """For how many steps ahead the signal is not expected to fall."""
        if not self.active:
            return 0
        due = self.reset_gap - self.since_reset
        return due - 1 if self.on_schedule and due > 0 else NEVER

    def constrain(self, forecast: Forecast) -> int:
        """Turn the model's forecast, and its correction, into the counter's."""
        steps, last = self.rising_steps(), self.rises.last
        if steps and forecast.packed is not None:
            forecast.packed = rising(forecast.packed, forecast.shape[1], self.offset, last, steps)
        if forecast.correction is not None and (steps or self.previous_steps):
            correction: Any = forecast.correction
            correction.estimated, correction.observed = less(correction.estimated, self.previous_offset), last
            correction.before = rising(correction.before, 1, self.previous_offset, self.previous, self.previous_steps)
            correction.after = rising(correction.after, 1, self.offset, last, steps)
        return 0

    def check(self) -> None:
        counts = (self.run, self.risen, self.run_needed, self.since_reset, self.reset_gap)
        require(min(counts) >= 0 and max(counts) <= NEVER, "a counter's counts are out of range")
        require(fabs(self.offset) + fabs(self.hidden) <= 2 * LARGEST, "a counter's offset is out of range")


def rising(packed: bytes, levels: int, offset: float, lowest: float, steps: int) -> bytes:
    """Quantiles by step and level, less `offset`. Over the first `steps`, each climbs from `lowest` or stays level."""
    made = PyBytes_FromStringAndSize(cython.NULL, len(packed))
    source = cython.cast(cython.p_double, PyBytes_AS_STRING(packed))  # type: Any
    target = cython.cast(cython.p_double, PyBytes_AS_STRING(made))  # type: Any
    for place in range(len(packed) // 8):
        number = less(source[place], offset)
        if place // levels < steps:
            number = max(number, target[place - levels] if place >= levels else lowest)
        target[place] = number
    return made


def less(number: float, offset: float) -> float:
    """The difference, without the last digits, which are rounding error."""
    if offset == 0:
        return number
    power = pow(10.0, min(12 - floor(log10(fabs(number) + fabs(offset))), 22.0))
    return floor((number - offset) * power + 0.5) / power if power >= 1 else number - offset
