"""Keeps absurd jumps from the members, and notices when all they have learnt is in the wrong unit."""

import cython

if not cython.compiled:
    from math import fabs

    from sigaut_core.numeric import limit
    from sigaut_core.signal import Signal
    from sigaut_core.stored import Stored

RANGE_RATE = 0.001
ABSURD_RANGES = 4.0
ABSURD_MOVES = 50.0


class Guard(Stored):
    """Members see the reading `outer` as `inner`, and others in step. Both are 0 until a jump has been cut short.

    `top` and `bottom` follow the range of what they see.
    """

    STORED = ("reading", "top", "bottom", "outer", "inner", "former_outer", "former_inner", "alarm", "loud", "quiet")

    def __init__(self) -> None:
        self.reading = self.top = self.bottom = self.alarm = self.loud = 0.0
        self.outer = self.inner = self.former_outer = self.former_inner = 0.0
        self.quiet = 0

    def admit(self, reading: float, signal: Signal) -> float:
        """The value that the signal should take for this reading."""
        value = self.inner + (reading - self.outer)
        span = self.top - self.bottom
        largest = ABSURD_RANGES * span + ABSURD_MOVES * signal.typical_size
        self.alarm *= 0.8
        if signal.moves and fabs(value - signal.value) > largest:
            self.alarm += 1
            back = self.former_inner + (reading - self.former_outer)
            self.outer, self.former_outer = self.former_outer, self.outer
            self.inner, self.former_inner = self.former_inner, self.inner
            if fabs(back - signal.value) > largest:
                self.outer, self.inner = reading, signal.value + limit(value - signal.value, largest)
            value = self.inner + (reading - self.outer)
        value = limit(value, 1e300)
        size = fabs(reading - self.reading)
        if size:
            self.loud = self.loud if self.quiet else signal.typical_size
            self.quiet = self.quiet + 1 if size < 1e-3 * self.loud else 0
        self.reading = reading
        if signal.moves or not signal.broken:
            self.top = max(value, self.top - RANGE_RATE * span)
            self.bottom = min(value, self.bottom + RANGE_RATE * span)
        else:
            self.top = self.bottom = value
        return value

    def unit_has_changed(self, signal: Signal) -> bool:
        """Jump after jump was absurd, or moves have been a thousand times too small for as long as they were not."""
        return self.alarm > 3.5 or self.quiet > max(3, min(signal.moves - self.quiet, 1000))
