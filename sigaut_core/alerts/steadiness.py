"""Whether a sensor's errors are plain noise. Noise reaches new extremes by chance, so there they prove less."""

import cython

if not cython.compiled:
    from math import sqrt

    from sigaut_core.base.stored import Stored
    from sigaut_core.native.numeric import clip

MEMORY = 8000.0  # readings
SCALE_MEMORY = 600.0
CLUSTERED = 0.08  # a correlation
LIGHT_TAILS, HEAVY_TAILS = 1.7, 2.0  # the errors' mean square over their squared mean, which is 1.57 for a Gaussian


class Steadiness(Stored):
    """Both verdicts run from 0 to 1.

    `steady`: large errors do not come in spells, so an error's size is uncorrelated with that of those before it.
    `heavy`: they have heavy tails.
    """

    STORED = (
        *("seen", "usual_error", "usual_rank", "recent", "earlier"),
        *("covariance", "variance", "earlier_variance", "mean", "square", "steady", "heavy"),
    )

    def __init__(self) -> None:
        self.seen = self.usual_error = self.usual_rank = self.recent = self.earlier = 0.0
        self.covariance = self.variance = self.earlier_variance = self.mean = self.square = 0.0
        self.steady, self.heavy = 1.0, 0.0

    def observe(self, error: float) -> None:
        self.seen = min(self.seen + 1, MEMORY)
        rate = 1 / self.seen
        scale_rate = max(rate, 1 / SCALE_MEMORY)
        self.usual_error += scale_rate * (min(error, 10 * self.usual_error or error) - self.usual_error)
        size = clip(error / self.usual_error, 0, 30) if self.usual_error > 1e-290 else 0.0
        capped = min(size, 10)  # or one spike would make the tails heavy, and hide the next
        self.mean += rate * (capped - self.mean)
        self.square += rate * (capped * capped - self.square)
        rank = size / (size + 4)  # bounded, or one pair of spikes would make the whole correlation
        self.usual_rank += scale_rate * (rank - self.usual_rank)
        rank -= self.usual_rank
        self.covariance += rate * (rank * self.earlier - self.covariance)
        self.variance += rate * (rank * rank + 1e-12 - self.variance)
        self.earlier_variance += rate * (self.earlier * self.earlier + 1e-12 - self.earlier_variance)
        # The error just before is left out, as even a lone spike makes two: one going, and one coming back.
        self.earlier = self.recent
        self.recent += (rank - self.recent) / 8

    def judge(self) -> None:
        if self.seen:
            correlation = self.covariance / sqrt(self.variance * self.earlier_variance)
            self.steady = 1 - clip((correlation - 1 / sqrt(self.seen)) / CLUSTERED, 0, 1)
            tails = self.square / (self.mean * self.mean + 1e-12)
            self.heavy = clip((tails - LIGHT_TAILS) / (HEAVY_TAILS - LIGHT_TAILS), 0, 1)
