"""Notices a sensor that sends each reading several times in quick succession. All times here are nanoseconds."""

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from math import fabs

    from sigaut_core.base.stored import Stored

SHARE = 0.05  # of the time from one burst to the next, the most that a burst lasts
LARGEST = 8  # readings; a longer spell is a fast sensor with gaps
FEWEST = 3  # bursts in a row, evenly spaced
MOST_SINGLES = 16  # lone readings in a row, after which the sensor has given up bursts
LONGEST_SPELL = 1_000_000


class Bursts(Stored):
    """Once bursts are `found`, the sensor's interval is the time between them, and each burst is one step."""

    STORED = ("found", "size", "run", "elapsed", "period")

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self.found = False
        self.size, self.elapsed = 1, 0.0  # the readings of what may be a burst, and the time since its first
        self.run, self.period = 0, 0.0  # even bursts in a row; once they are found, lone readings in a row

    def notice(self, spacing: float) -> bool:
        """Take the time between two readings, and tell whether the later one shows that there are bursts."""
        period = self.elapsed + spacing
        if self.size > 1 and self.elapsed <= SHARE * period:
            regular = self.size <= LARGEST and fabs(period - self.period) < 0.25 * period
            self.run, self.period = self.run + 1 if regular else 1, period
            self.found, self.size, self.elapsed = self.run >= FEWEST, 1, 0.0
        elif self.elapsed > SHARE * self.period and spacing * (self.size - 1) <= SHARE * self.elapsed:
            # What came before was no burst, and one may have begun with the reading before this.
            self.size, self.elapsed, self.run = 2, spacing, 0
        elif self.size < LONGEST_SPELL:
            self.size, self.elapsed = self.size + 1, period
        return self.found

    def is_repeat(self, spacing: float, interval: float) -> bool:
        """Whether a reading belongs to the present burst. Too long a burst means that the sensor has sped up."""
        if self.elapsed + spacing > 2 * SHARE * interval:
            return False
        if self.size >= 2 * LARGEST:
            self.forget()
            return False
        self.size, self.elapsed = self.size + 1, self.elapsed + spacing
        return True

    def since_first(self, spacing: float) -> float:
        """Start a new burst, and give the time since the last one started."""
        self.run = self.run + 1 if self.size == 1 else 0
        spacing, self.size, self.elapsed = spacing + self.elapsed, 1, 0.0
        if self.run >= MOST_SINGLES:
            self.forget()
        return spacing

    def check(self) -> None:
        require(0 < self.size <= LONGEST_SPELL and 0 <= self.run <= MOST_SINGLES, "a burst's counts are out of range")
        require(0 <= self.elapsed < 1e30 and 0 <= self.period < 1e30, "a burst's times are out of range")
