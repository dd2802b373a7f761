"""The size that a sensor's errors keep under, where their tail is light.

A `Tail` rests on a few peaks, so it must allow for a heavy tail, and a first spike makes that look likelier.
This rests on all the errors, so on light noise it sees smaller spikes, and a second and a third.
"""

import cython

if not cython.compiled:
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.numeric import clip, rough_exp2

MEMORY = 4000.0  # readings
AFTERMATH = 16  # readings after an outlier, whose errors are its doing
MOST_OUTLIERS = 3.0  # that are remembered. More are the sensor's habit, and there is no bound.

# Sizes are in mean absolute errors, of which a Gaussian's standard deviation is 1.25.
LARGE, OUTLIER = 3.5, 6.0
GAUSSIAN_SHARE = 0.005  # of errors that are large
DOUBLING_SHARE = 0.009  # each such share more doubles the bound, as it about does for Student's t


@cython.no_gc
@cython.cclass
class ErrorBound(Stored):
    """`large` is the share of large errors among the `seen`, and `outliers` a fading count of those left out."""

    STORED = ("seen", "large", "outliers", "aftermath")

    def __init__(self) -> None:
        self.seen = self.large = self.outliers = self.aftermath = 0.0

    def observe(self, size: float) -> float:
        """How many times the bound this size is, or 0 if it is no outlier or there is no bound."""
        if self.aftermath > 0:
            self.aftermath -= 1
        elif size <= OUTLIER:
            self.seen = min(self.seen + 1, MEMORY)
            self.large += ((size > LARGE) - self.large) / self.seen
        else:
            self.aftermath, self.outliers = AFTERMATH, self.outliers + 1
            if self.outliers < MOST_OUTLIERS + 1:
                excess = self.large + 1 / (self.seen + 1) - GAUSSIAN_SHARE  # one more, as few may have been seen
                return size / (OUTLIER * rough_exp2(clip(excess / DOUBLING_SHARE, 0, 20)))
        return 0.0

    def saw_outlier(self) -> bool:
        """Whether the last size was one, bound or no bound."""
        return self.aftermath == AFTERMATH

    def forget(self, share: float) -> None:
        self.outliers = max(self.outliers * (1 - share) - 1e-9, 0)
