"""Tells a young sensor's regular events from anomalies, until its model has learnt their period."""

import cython

from sigaut_core.alerts.finding import ANOMALY_WARM_UP

if not cython.compiled:
    from sigaut_core.base.stored import Stored

WARM_UP = ANOMALY_WARM_UP
BRIEF = 3.0  # readings
YOUNG = 2000.0  # readings, within which a jump may become the precedent
SMALLEST, LARGEST = 0.4, 1.5  # times the precedent, for a jump to be like it. It shrinks as the model learns the event.

# These multiply the sensor's age at a jump. One that keeps a period repeats its first at 1.5 to 3 times that age.
SOONEST, LATEST = 1.4, 3.2
LATEST_AGAIN = 1.6


@cython.no_gc
@cython.cclass
class Recurrence(Stored):
    """The precedent is an early jump of `size`, at reading `first`. It excuses its like up to reading `until`.

    One that `was_spike`, and was reported, is no sign of a rhythm until it has come again.
    """

    STORED = ("size", "first", "until", "was_spike")

    def __init__(self) -> None:
        self.size = self.first = self.until = 0.0
        self.was_spike = False

    def follow(self, move: float, reading: float) -> None:
        """Note whether the sensor went straight back after the precedent."""
        if self.first > WARM_UP and reading <= self.first + BRIEF and move > self.size / 2:
            self.was_spike = True

    def excuses(self, size: float, reading: float) -> bool:
        """Whether a large jump repeats the precedent, as a load's edges do. One soon after is a second spike."""
        if reading <= self.until and SMALLEST * self.size < size < LARGEST * self.size:
            if reading < SOONEST * self.first:
                return False
            self.until = max(self.until, LATEST_AGAIN * reading)
            was_spike, self.was_spike = self.was_spike, False
            return not was_spike
        if reading < YOUNG and (size > self.size or reading > self.until):
            self.was_spike = self.was_spike and reading <= self.first + BRIEF  # the way back may be the larger jump
            self.size, self.first, self.until = size, reading, LATEST * max(reading, WARM_UP)
        return False

    def excuses_aftermath(self, size: float, reading: float) -> bool:
        """Whether the other signs should let an excused jump pass too. That hides more, so it asks a closer match."""
        return reading < YOUNG and LARGEST * size > self.size
