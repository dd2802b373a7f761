"""Scores forecasts of numbers as the readings come, a block at a time and in bounded memory.

The rivals get bands too, from the quantiles of their own recent errors, or the loss would flatter the model.
"""

from collections.abc import Sequence
from math import ceil, inf, isnan, nan

import numpy as np
from numpy.typing import NDArray

from sigaut_flows.tools.backtest.scores import LARGEST, LAST, MODEL, SEASONAL, Floats, Scores, pinball

Places = NDArray[np.intp]

LONGEST_BLOCK = 64
ERRORS_KEPT = 500
FEWEST_KEPT, MOST_KEPT = 4096, 200_000  # readings, for the seasonal last value

ROW = np.dtype([("instant", np.int64), ("value", float), ("last", float), ("period", float)])


class NumberScorer:
    """The forecasts made before reading `warm_up` are not scored."""

    def __init__(self, horizon: int, levels: tuple[float, ...], warm_up: int = 0) -> None:
        self.scores, self.warm_up = Scores(horizon, levels), warm_up
        self.steps = np.arange(1, horizon + 1)
        self.abstention = np.full((horizon, len(levels)), nan)
        self.past = np.empty(0, ROW)
        self.fresh: list[tuple[int, float, float, float]] = []
        self.told: list[Floats] = []  # after the last `horizon` rows of the past, and after the fresh ones
        self.errors = {rival: np.empty((0, horizon)) for rival in (LAST, SEASONAL)}
        self.last, self.seen = nan, 0
        self.period = self.longest_period = 0.0

    def choose_period(self, periods: Sequence[float]) -> None:
        """From now on the seasonal rival uses whichever of `periods` would have served it best of late."""
        self.period = min(periods, key=self._recent_error, default=self.period)
        self.longest_period = max([self.longest_period, *periods])

    def _recent_error(self, period: float) -> float:
        recent = self.past[-ERRORS_KEPT:]
        places, found = self._find(recent["instant"] - round(period))
        errors = np.abs(recent["value"] - self.past["value"][places])[found]
        return inf if np.isnan(errors).all() else float(np.nanmean(errors))

    def add(self, instant: int, value: float, quantiles: Floats | None) -> None:
        """A reading (NaN if missing), and the forecast made after it."""
        if not isnan(value):
            self.last = value = min(max(value, -LARGEST), LARGEST)
        self.fresh.append((instant, value, self.last, self.period))
        self.told.append(self.abstention if quantiles is None else quantiles)
        self.seen += 1
        # Short blocks at first, as the rivals' bands are renewed only between blocks.
        if len(self.fresh) >= min(self.seen // 8, LONGEST_BLOCK):
            self.settle()

    def settle(self) -> Scores:
        """Score the fresh readings against the forecasts that were made for them."""
        if not self.fresh:
            return self.scores
        rows = self.past = np.concatenate([self.past, np.array(self.fresh, ROW)])
        targets = rows[-len(self.fresh) :, None]
        origins, found = self._find(targets["instant"] - self.steps)
        truth = np.where(found & ~np.isnan(rows["last"][origins]), targets["value"], nan)
        scored = np.where(self.seen - len(rows) + origins >= self.warm_up, truth, nan)
        last = rows["last"][origins]
        self._score_model(scored, origins, last)
        for rival, points in ((LAST, last), (SEASONAL, self._seasonal(targets["instant"], origins))):
            self._score(rival, scored, points, points[..., None] + self._spread(rival))
            self.errors[rival] = np.concatenate([self.errors[rival], truth - points])[-ERRORS_KEPT - len(self.steps) :]
        self._forget()
        return self.scores

    def _find(self, instants: NDArray[np.int64]) -> tuple[Places, NDArray[np.bool_]]:
        """The row of each instant, and whether there is one. None is later than the last row."""
        known = np.ascontiguousarray(self.past["instant"])
        places = np.searchsorted(known, instants)
        return places, known[places] == instants

    def _seasonal(self, instants: NDArray[np.int64], origins: Places) -> Floats:
        """The reading whole periods before the target, or the last value where either is unknown."""
        period = self.past["period"][origins]
        back = np.rint(period * np.ceil(self.steps / np.maximum(period, 1))).astype(np.int64)
        places, found = self._find(instants - back)
        values = self.past["value"][places]
        return np.where((period > 0) & found & ~np.isnan(values), values, self.past["last"][origins])

    def _spread(self, rival: int) -> Floats:
        """By step and level. The newest errors are left out, as they were unknown to the block's oldest forecast."""
        errors = np.sort(self.errors[rival][: -len(self.steps)], axis=0)  # NaN goes last
        if not len(errors):
            return np.zeros(self.abstention.shape)
        counts = (~np.isnan(errors)).sum(axis=0)
        ranks = (counts[:, None] * np.array(self.scores.levels)).astype(int)
        spread: Floats = np.nan_to_num(errors[ranks, self.steps[:, None] - 1])
        return spread

    def _score_model(self, truth: Floats, origins: Places, last: Floats) -> None:
        """An abstention counts as the last value at every level, and has no band to cover anything."""
        places = np.maximum(origins - (len(self.past) - len(self.told)), 0)
        told = np.clip(np.array(self.told)[places, self.steps - 1], -LARGEST, LARGEST)
        filled = np.where(np.isnan(told), last[..., None], told)
        misses = truth[..., None] - told
        self._score(MODEL, truth, filled[..., self.scores.middle], filled, np.isnan(told[..., 0]))
        self.scores.below.add(MODEL, np.where(np.isnan(misses), nan, misses < 0))
        self.scores.not_above.add(MODEL, np.where(np.isnan(misses), nan, misses <= 0))

    def _score(
        self, who: int, truth: Floats, points: Floats, told: Floats, bandless: NDArray[np.bool_] | bool = False
    ) -> None:
        scores, misses = self.scores, truth[..., None] - told
        scores.loss.add(who, pinball(misses, scores.levels))
        scores.error.add(who, np.abs(truth - points))
        if scores.band:
            inside = (misses[..., 0] >= 0) & (misses[..., -1] <= 0)
            scores.coverage.add(who, np.where(np.isnan(truth) | bandless, nan, inside))

    def _forget(self) -> None:
        horizon = len(self.steps)
        self.past = self.past[-min(max(ceil(self.longest_period), FEWEST_KEPT), MOST_KEPT) - horizon :]
        self.told, self.fresh = self.told[-horizon:], []
