"""Running totals of how forecasts fared, by step, for the model and its two rivals."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

MODEL, LAST, SEASONAL = range(3)
NAMES = ("sigaut", "last value", "seasonal")
ALL = slice(None)
LARGEST = 1e290  # values are clipped to this, so that sums of errors stay finite


def pinball(misses: Floats, levels: Sequence[float]) -> Floats:
    """The mean loss over the last axis of `misses`, which has the reading less the quantile of each level."""
    losses: Floats = (misses * (np.array(levels) - (misses < 0))).mean(axis=-1)
    return losses


class Mean:
    """Of what was added at each place of `shape`, NaN aside."""

    def __init__(self, *shape: int) -> None:
        self.totals, self.counts = np.zeros(shape), np.zeros(shape)

    def add(self, who: int, rows: Floats) -> None:
        known = ~np.isnan(rows)
        self.totals[who] += rows.sum(axis=0, where=known)
        self.counts[who] += known.sum(axis=0)

    def of(self, who: int, steps: int | slice = ALL, *level: int) -> float:
        """NaN where nothing was scored."""
        place = (who, steps, *level)
        count = float(self.counts[place].sum())
        return float(self.totals[place].sum()) / count if count else np.nan


class Scores:
    """Steps count from 0. A sensor of classes has no `levels`."""

    def __init__(self, horizon: int, levels: tuple[float, ...]) -> None:
        self.horizon, self.levels = horizon, levels
        self.loss, self.error, self.coverage = (Mean(len(NAMES), horizon) for _ in range(3))
        # The shares of readings under each of the model's quantiles. The two differ where readings repeat exactly.
        self.below, self.not_above = (Mean(1, horizon, len(levels)) for _ in range(2))

    @property
    def band(self) -> float | None:
        """The share of readings that the outermost quantiles should hold."""
        return self.levels[-1] - self.levels[0] if len(self.levels) > 1 else None

    @property
    def middle(self) -> int:
        return min(range(len(self.levels)), key=lambda level: abs(self.levels[level] - 0.5))

    @property
    def is_empty(self) -> bool:
        return not self.loss.counts.any()

    def relative_loss(self, rival: int) -> float:
        """The model's loss over the rival's, and NaN if the rival lost nothing."""
        theirs = self.loss.of(rival)
        return self.loss.of(MODEL) / theirs if theirs else np.nan

    def shown_steps(self, most: int = 16) -> list[int]:
        if self.horizon <= most:
            return list(range(self.horizon))
        return sorted({round(step) - 1 for step in np.geomspace(1, self.horizon, most)})
