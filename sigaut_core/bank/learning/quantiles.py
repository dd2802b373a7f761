"""Calibrated quantiles around the combined forecast."""

from functools import cache
from statistics import NormalDist

import cython

if not cython.compiled:
    from math import sqrt

    from sigaut_core.bank.learning.pending_forecasts import Outcome
    from sigaut_core.bank.learning.resolution import Resolution
    from sigaut_core.bank.learning.width_hints import WidthHints
    from sigaut_core.bank.learning.widths import Widths
    from sigaut_core.base.signal import Signal
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Floats
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import clip, copy, float_abs, limit_float

FACTOR_RATE = 0.005
EARLY_BOOST = 300.0
HUBER = 1.0
LARGEST_WIDTH_ERROR = 2.5
TRUST_RATE = 0.02
TRUST_SLOPE = 3.0


@cache
def _normal_factor(level: float) -> float:
    return round(1.25 * NormalDist().inv_cdf(level), 3)  # a normal deviation is 1.25 mean errors


class Spread(Stored):
    """A quantile is the move plus the width times a factor, which tracks its level.

    `now`, and each entry of `notes`, holds the `moves` and the widths by step, the members' offsets by level, and the
    `trust`, which fades the moves while they do worse than the last value. `quantiles` runs level after level. They
    learn unsorted, as sorting before the feedback makes them diverge.
    """

    STORED = ("widths", "resolution", "outcomes", "usual_width", "error", "naive_error", "trust", "factors", "notes")

    def __init__(self, horizon: int, levels: tuple[float, ...], entries: int) -> None:
        self.horizon = horizon
        self.levels = Floats(len(levels))
        self.widths = Widths(horizon, entries)
        self.resolution = Resolution()
        self.hints = WidthHints(horizon, len(levels))
        self.outcomes = 0
        self.usual_width = self.error = self.naive_error = 0.0
        self.trust = 1.0
        self.factors = Floats(len(levels) * horizon)
        self.now = Floats(2 * horizon + len(levels) + 1)
        self.table = Floats(len(levels) * horizon)
        self.notes = Floats(entries * self.now.size)
        self.moves = self.now.at
        self.quantiles = self.table.at
        for level in range(self.levels.size):
            self.levels.at[level] = levels[level]
            for step in range(self.horizon):
                self.factors.at[level * self.horizon + step] = _normal_factor(levels[level])

    def predict(self, signal: Signal, span: float) -> None:
        """Make `quantiles` from `moves` and `hints`. `span` is the range of the signal's recent values."""
        steps, moves, widths = self.horizon, self.moves, self.moves + self.horizon
        span = clip(span / signal.scale, 1e-3, 1e6)
        largest = span + (steps if signal.moves > 8 else 0)  # a steady climb outruns its own range
        for step in range(steps):
            moves[step] = limit_float(moves[step], largest)
        self.widths.predict(signal, moves, self.hints, span, widths)
        copy(widths + steps, self.hints.offsets.at, self.levels.size)
        self.now.at[self.now.size - 1] = self.trust
        self.fill_quantiles(self.now.at)

    def fill_quantiles(self, entry: "Pointer[float]") -> None:
        steps = self.horizon
        moves, widths, offsets, trust = entry, entry + steps, entry + 2 * steps, entry[self.now.size - 1]
        for level in range(self.levels.size):
            quantiles, factors = self.quantiles + level * steps, self.factors.at + level * steps
            offset = offsets[level]
            for step in range(steps):
                quantiles[step] = trust * moves[step] + widths[step] * (factors[step] + offset)

    def save_features(self, entry: int) -> None:
        copy(self.notes.at + entry * self.now.size, self.now.at, self.now.size)
        self.widths.save_features(entry)

    def learn(self, outcome: Outcome) -> None:
        """Also completes the outcome, for the combiner and the members."""
        self.outcomes += 1
        moves = self.notes.at + outcome.entry * self.now.size
        resolution, boost = self.resolution.size / outcome.scale, outcome.worth + EARLY_BOOST / (self.outcomes + 100.0)
        self.weigh(outcome, moves, moves + self.horizon, resolution)
        self.widths.learn(outcome.entry, moves, outcome.width_errors.at, boost)
        self.fill_quantiles(moves)
        self.calibrate(outcome, self.quantiles, resolution, boost)

    def weigh(self, outcome: Outcome, moves: "Pointer[float]", widths: "Pointer[float]", resolution: float) -> None:
        """Huber's weights. Wide forecasts count for more than their precision, as the loss is in the signal's unit."""
        steps, seen, known = self.horizon, outcome.moves.at, outcome.known.at
        mean_error = mean_width = naive_error = 0.0
        for step in range(steps):
            naive_error += float_abs(seen[step])
            if not known[step]:
                seen[step] = moves[step]
            mean_error += float_abs(seen[step] - moves[step])
            mean_width += widths[step]
        mean_error, mean_width, naive_error = mean_error / steps, mean_width / steps, naive_error / steps
        self.error += TRUST_RATE * (mean_error * outcome.scale - self.error)
        self.naive_error += TRUST_RATE * (naive_error * outcome.scale - self.naive_error)
        self.trust = clip(1 - TRUST_SLOPE * (self.error / (self.naive_error + 1e-300) - 1), 0, 1)
        width = mean_width * outcome.scale
        counted = min(width, 30 * self.usual_width) if self.outcomes > 20 else width
        self.usual_width += max(0.002, 1.0 / self.outcomes) * (counted - self.usual_width)
        stake = sqrt(clip(width / self.usual_width, 0.01, 30))
        outcome.weight = stake / (mean_width * max(mean_error, 0.6 * mean_width))
        weights, width_errors = outcome.weights.at, outcome.width_errors.at
        least, huber, most, one = resolution / 4, HUBER, LARGEST_WIDTH_ERROR, 1.0
        for step in range(steps):
            error = max(float_abs(seen[step] - moves[step]), least)
            weights[step] = known[step] * stake / (widths[step] * max(error, huber * widths[step]))
            width_errors[step] = known[step] * limit_float(stake * (error / widths[step] - one), most)
        near = far = 0.0
        for step in range(steps):
            near += width_errors[step] * (steps - step)
            far += width_errors[step] * step
        outcome.near_error, outcome.far_error = 2 * near / (steps * steps), 2 * far / (steps * steps)

    def calibrate(self, outcome: Outcome, quantiles: "Pointer[float]", resolution: float, boost: float) -> None:
        """A coarse reading counts as spread evenly over its step, so that the rounded quantile is the right one."""
        steps, seen, known, factors = self.horizon, outcome.moves.at, outcome.known.at, self.factors.at
        steep, half = 1 / (resolution + 1e-9), 0.5
        for level in range(self.levels.size):
            target, total = self.levels.at[level] - half, 0.0
            rate = (
                FACTOR_RATE * boost * max(0.09 / (0.25 - target * target + 0.002), 1)
            )  # a far level is seldom crossed
            for step in range(steps):
                miss = known[step] * (target - limit_float((quantiles[step] - seen[step]) * steep, half))
                factors[step] += rate * miss
                total += miss
            outcome.misses.at[level] = total / steps
            quantiles += steps
            factors += steps
