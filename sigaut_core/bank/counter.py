"""Notices a counter: a meter or total that only rises, but for a rare reset, wrap or slip of its last digit."""

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from math import ceil, log2, log10, pow

    from sigaut_core.base.rises import Rises
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.clib import Pointer

FIRST_RISES = 2  # make a counter of a signal that has never fallen
FEWEST_RISES, SHORTEST_RUN = 16, 32  # rises and readings between two falls of a counter
LONGEST_RUN = 2**60
SMALLEST_LIMIT, NEARLY_FULL = 256.0, 0.98


def is_full(total: float) -> bool:
    """Whether a total is just under a power of two or ten, where a register wraps, however evenly it fills."""
    if total < NEARLY_FULL * SMALLEST_LIMIT:
        return False
    return total >= NEARLY_FULL * min(pow(2.0, ceil(log2(total))), pow(10.0, ceil(log10(total))))


class Counter(Stored):
    """While it is `active`, the members are not shown resets, and no forecast falls.

    Resets that come `on_schedule`, as a daily total's do, are shown to them, since they can forecast those.
    """

    STORED = ("rises", "active", "on_schedule", "hidden", "run", "risen", "run_needed", "reset_at", "reset_gap")

    def __init__(self) -> None:
        self.rises = Rises()
        self.active = self.on_schedule = False
        self.hidden = 0.0  # of the last fall
        self.run = self.risen = 0  # readings and rises since the last fall
        self.run_needed = 0  # to become a counter; 0 until the signal has shown that it can fall
        self.reset_at = self.reset_gap = 0  # the instant of the last reset, and the steps from the one before

    def observe(self, reading: float, instant: int) -> float:
        """Gives how much of a fall to hide. That is negative where the last fall turns out to be a false reading."""
        before = self.rises.last if self.rises.started else reading
        rise = self.rises.rise(reading)
        if reading < before:
            self.fall(before - reading + rise, instant)
            return self.hidden
        self.run += 1
        self.risen += rise > 0
        if self.run >= self.run_needed and self.risen >= (FEWEST_RISES if self.run_needed else FIRST_RISES):
            self.active = True
        if not self.rises.recovered:
            return 0.0
        hidden, self.hidden = self.hidden, 0.0
        return -hidden

    def fall(self, drop: float, instant: int) -> None:
        self.hidden = 0.0
        if not (self.active and self.run >= SHORTEST_RUN and self.risen >= FEWEST_RISES):
            # Each mistake doubles the proof that is needed, so a slow wave is soon known for what it is.
            self.run_needed = max(min(self.run_needed * (2 if self.active else 1), LONGEST_RUN), 2 * SHORTEST_RUN)
            self.active = self.on_schedule = False
        elif self.rises.was_reset:
            self.on_schedule = instant - self.reset_at == self.reset_gap and not is_full(self.rises.fallen_from)
            self.reset_at, self.reset_gap = instant, instant - self.reset_at
            self.hidden = 0.0 if self.on_schedule else drop
        self.run = self.risen = 0

    def constrain(self, quantiles: "Pointer[float]", steps: int, levels: int, instant: int) -> None:
        """Make each level climb from the last reading, up to a scheduled reset. The first step is at `instant`."""
        if not self.active:
            return
        due = self.reset_gap - (instant - self.reset_at)
        if self.on_schedule and 0 <= due < steps:
            steps = due
        for cell in range(steps * levels):
            quantiles[cell] = max(quantiles[cell], quantiles[cell - levels] if cell >= levels else self.rises.last)

    def check(self) -> None:
        counts = (self.run, self.risen, self.run_needed)
        require(min(counts) >= 0 and max(counts) <= LONGEST_RUN, "a counter's counts are out of range")
