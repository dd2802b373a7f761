"""A sensor's running skill and coverage, over about its last 500 next-step forecasts."""

import cython

if not cython.compiled:
    from math import fabs

    from sigaut_core.base.stored import Stored
    from sigaut_core.native.clib import rint


def thousandths(x: float) -> float:
    return rint(x * 1000) / 1000 + 0.0  # adding zero turns -0.0 into 0.0


class Scorecard(Stored):
    STORED = ("scored", "error", "naive_error", "inside")

    def __init__(self) -> None:
        self.scored = 0
        self.error = self.naive_error = self.inside = 0.0

    def score(self, error: float, naive_error: float, inside: bool) -> None:
        """Note the error of the median, that of the last value, and whether the reading fell inside the band."""
        error, naive_error = fabs(error), fabs(naive_error)
        self.scored += 1
        rate = max(0.002, 1.0 / self.scored)
        # One absurd glitch would otherwise be all that the figure tells for days.
        worst, cap = max(error, naive_error), 1000 * max(self.error, self.naive_error)
        shrink = cap / worst if worst > cap > 0 else 1.0
        self.error += rate * (error * shrink - self.error)
        self.naive_error += rate * (naive_error * shrink - self.naive_error)
        self.inside += rate * (inside - self.inside)

    def skill(self) -> float | None:
        if self.scored < 10:
            return None
        if self.error >= 10 * self.naive_error:
            return -9.0 if self.error > 0 else 0.0
        return thousandths(1 - self.error / self.naive_error)

    def coverage(self) -> float | None:
        return None if self.scored < 10 else thousandths(self.inside)
