"""The size that a sensor's errors keep under, where their tail is light.

A `Tail` rests on a few peaks, so it must allow for a heavy tail, and a first spike makes that look likelier.
This rests on all the errors, so on light noise it sees smaller spikes, and a second and a third.
"""

import cython

if not cython.compiled:
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.numeric import clip, rough_exp2

MEMORY = 4000.0  # readings
AFTERMATH = 16.0  # readings after an outlier, whose errors are its doing
MOST_OUTLIERS = 3.0  # within the memory. More are the sensor's habit, and there is no bound.
HABIT_OVER = 6.0  # spacings with no outlier, as when the model has learnt the event that caused them

# Sizes are in mean absolute errors, of which a Gaussian's standard deviation is 1.25.
LARGE, OUTLIER = 3.5, 6.0
GAUSSIAN_SHARE = 0.005  # of errors that are large
DOUBLING_SHARE = 0.009  # each such share more doubles the bound, as it about does for Student's t


@cython.no_gc
@cython.cclass
class ErrorBound(Stored):
    """`large` is the share of large errors among the `seen`, and `outliers` a fading count of those left out.

    They have come `spacing` readings apart, and the last was `quiet` readings ago.
    """

    STORED = ("seen", "large", "outliers", "spacing", "quiet")

    def __init__(self) -> None:
        self.seen = self.large = self.outliers = self.spacing = 0.0
        self.quiet = AFTERMATH

    def observe(self, size: float) -> float:
        """How many times the bound this size is, or 0 if it is no outlier or there is no bound."""
        self.outliers = max(self.outliers * (1 - 1 / MEMORY) - 1e-9, 0)
        self.quiet = min(self.quiet + 1, MEMORY)
        if self.quiet <= AFTERMATH:
            return 0.0
        if size <= OUTLIER:
            self.seen = min(self.seen + 1, MEMORY)
            self.large += ((size > LARGE) - self.large) / self.seen
            return 0.0
        if self.outliers > MOST_OUTLIERS and self.quiet > HABIT_OVER * self.spacing:
            self.outliers = 0.0
        self.outliers += 1
        self.spacing += (self.quiet - self.spacing) / self.outliers
        self.quiet = 0.0
        if self.outliers > MOST_OUTLIERS + 1:
            return 0.0
        excess = self.large + 1 / (self.seen + 1) - GAUSSIAN_SHARE  # one more, as few may have been seen
        return size / (OUTLIER * rough_exp2(clip(excess / DOUBLING_SHARE, 0, 20)))
