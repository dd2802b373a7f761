"""How rare a size is, judged by the largest sizes that the sensor has shown: peaks over a threshold."""

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from sigaut_core.alerts.sizes import BLOCK, PEAKS
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.numeric import clip, rough_log2

LOG10_OF_2 = 0.30103
NO_PEAK = -100.0
TINY = 2.0**NO_PEAK

# These three are in doublings.
LARGEST_RISE = 3.5  # of a new peak over the highest, so that an absurd reading does not blind the detector
OTHER_POPULATION = 6.0  # peaks this far below the second highest, as noise is below bursts, say nothing of the tail
LARGEST_FALL = 1.0  # of the gap between two peaks that forgetting takes into account


@cython.no_gc
@cython.cclass
class Tail(Stored):
    """A Pareto tail, fitted by Hill's estimator to the highest block maxima of about the last `span` readings.

    `peaks` holds their base 2 logarithms, highest first. `prior` is the expected excess of a peak over the lowest,
    in the same unit. It weighs as much as `prior_peaks`, and keeps a tight bunch of peaks from promising a hard bound.
    The highest peak counts as the second highest, so one anomaly does not hide the next.
    """

    STORED = ("peaks", "largest", "span")

    def __init__(self, prior: float, prior_peaks: float = 4) -> None:
        self.prior, self.prior_peaks = prior, prior_peaks
        self.peaks = [NO_PEAK for _ in range(PEAKS)]
        self.largest = self.span = 0.0
        self.fit()

    def add(self, size: float) -> None:
        self.largest = max(self.largest, size)

    def observe(self, size: float) -> float:
        """Add a size, and give its rarity."""
        self.add(size)
        return self.rarity(size)

    def rarity(self, size: float) -> float:
        """-log10 of the chance that a reading has a size as large: 4 is once in 10,000 readings."""
        excess = rough_log2(clip(size, TINY, 1e37)) - self.threshold
        if excess <= 0:
            return max(self.base + 0.4343 * excess * self.freedom / self.total_excess, 0.0) if size > TINY else 0.0
        # The predictive distribution, which allows for how few peaks the fit rests on.
        return self.base + self.freedom * LOG10_OF_2 * rough_log2(1 + excess / self.total_excess)

    def spread(self) -> float:
        """Of the peaks that were fitted, in doublings, without the highest."""
        return self.peaks[1] - self.threshold

    def close_block(self, memory: float) -> None:
        """Learn the largest size added since the last call. Peaks fade over `memory` readings."""
        peak, self.largest = rough_log2(clip(self.largest, TINY, 1e37)), 0.0
        if self.peaks[0] > NO_PEAK:
            peak = min(peak, self.peaks[0] + LARGEST_RISE)
        if self.span >= PEAKS * BLOCK:
            self.forget(BLOCK / memory)
        self.span += BLOCK
        place = PEAKS - 1
        if peak > self.peaks[place]:
            while place and self.peaks[place - 1] < peak:
                self.peaks[place] = self.peaks[place - 1]
                place -= 1
            self.peaks[place] = peak
        self.fit()

    def forget(self, share: float) -> None:
        """Move each peak as it would move on average if this share of the past were deleted at random."""
        self.span *= 1 - share
        for rank in range(PEAKS - 1):
            self.peaks[rank] -= share * (rank + 1) * min(self.peaks[rank] - self.peaks[rank + 1], LARGEST_FALL)
        self.peaks[PEAKS - 1] = max(self.peaks[PEAKS - 1] - share * self.total_excess / self.freedom, NO_PEAK)

    def fit(self) -> None:
        count = cython.cast(cython.int, clip(self.span / (2 * BLOCK) + 1, 2, PEAKS))
        while count > 2 and self.peaks[count - 1] < self.peaks[1] - OTHER_POPULATION:
            count -= 1
        self.threshold = self.peaks[count - 1]
        self.total_excess = self.prior * self.prior_peaks
        for rank in range(count - 1):
            self.total_excess += max(self.peaks[max(rank, 1)] - self.threshold, 0)
        self.freedom = count - 2 + self.prior_peaks
        self.base = LOG10_OF_2 * rough_log2(max(self.span / count, 1))

    def check(self) -> None:
        require(0 <= self.span < 1e9, "a tail's span is out of range")
        self.fit()
