"""How much a counter rose at each reading, across resets, wraps and false readings."""

import cython

if not cython.compiled:
    from math import fabs

    from sigaut_core.base.stored import Stored

DIP = 0.1  # a fall of at most this share is the meter's own error, and a larger one is a reset


class Rises(Stored):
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
