"""Calibrated quantiles around the combined forecast."""

from functools import cache
from statistics import NormalDist

import cython

if not cython.compiled:
    from math import sqrt

    from sigaut_core.bank.learning.pending_forecasts import Lesson
    from sigaut_core.bank.learning.resolution import Grain
    from sigaut_core.bank.learning.width_hints import Hints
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

    `now`, and each page of `notes`, holds the `moves` and the widths by step, the members' offsets by level, and the
    `trust`, which fades the moves while they do worse than the last value. `quantiles` runs level after level. They
    learn unsorted, as sorting before the feedback makes them diverge.
    """

    STORED = ("widths", "grain", "lessons", "usual_width", "error", "naive_error", "trust", "factors", "notes")

    def __init__(self, horizon: int, levels: tuple[float, ...], pages: int) -> None:
        self.horizon = horizon
        self.levels = Floats(len(levels))
        self.widths = Widths(horizon, pages)
        self.grain = Grain()
        self.hints = Hints(horizon, len(levels))
        self.lessons = 0
        self.usual_width = self.error = self.naive_error = 0.0
        self.trust = 1.0
        self.factors = Floats(len(levels) * horizon)
        self.now = Floats(2 * horizon + len(levels) + 1)
        self.table = Floats(len(levels) * horizon)
        self.notes = Floats(pages * self.now.size)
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

    def fill_quantiles(self, page: "Pointer[float]") -> None:
        steps = self.horizon
        moves, widths, offsets, trust = page, page + steps, page + 2 * steps, page[self.now.size - 1]
        for level in range(self.levels.size):
            quantiles, factors = self.quantiles + level * steps, self.factors.at + level * steps
            offset = offsets[level]
            for step in range(steps):
                quantiles[step] = trust * moves[step] + widths[step] * (factors[step] + offset)

    def note(self, page: int) -> None:
        copy(self.notes.at + page * self.now.size, self.now.at, self.now.size)
        self.widths.note(page)

    def learn(self, lesson: Lesson) -> None:
        """Also completes the lesson, for the combiner and the members."""
        self.lessons += 1
        moves = self.notes.at + lesson.page * self.now.size
        grain, boost = self.grain.size / lesson.scale, lesson.worth + EARLY_BOOST / (self.lessons + 100.0)
        self.weigh(lesson, moves, moves + self.horizon, grain)
        self.widths.learn(lesson.page, moves, lesson.width_errors.at, boost)
        self.fill_quantiles(moves)
        self.calibrate(lesson, self.quantiles, grain, boost)

    def weigh(self, lesson: Lesson, moves: "Pointer[float]", widths: "Pointer[float]", grain: float) -> None:
        """Huber's weights. Wide forecasts count for more than their precision, as the loss is in the signal's unit."""
        steps, seen, known = self.horizon, lesson.moves.at, lesson.known.at
        mean_error = mean_width = naive_error = 0.0
        for step in range(steps):
            naive_error += float_abs(seen[step])
            if not known[step]:
                seen[step] = moves[step]
            mean_error += float_abs(seen[step] - moves[step])
            mean_width += widths[step]
        mean_error, mean_width, naive_error = mean_error / steps, mean_width / steps, naive_error / steps
        self.error += TRUST_RATE * (mean_error * lesson.scale - self.error)
        self.naive_error += TRUST_RATE * (naive_error * lesson.scale - self.naive_error)
        self.trust = clip(1 - TRUST_SLOPE * (self.error / (self.naive_error + 1e-300) - 1), 0, 1)
        width = mean_width * lesson.scale
        counted = min(width, 30 * self.usual_width) if self.lessons > 20 else width
        self.usual_width += max(0.002, 1.0 / self.lessons) * (counted - self.usual_width)
        stake = sqrt(clip(width / self.usual_width, 0.01, 30))
        lesson.weight = stake / (mean_width * max(mean_error, 0.6 * mean_width))
        weights, width_errors = lesson.weights.at, lesson.width_errors.at
        least, huber, most, one = grain / 4, HUBER, LARGEST_WIDTH_ERROR, 1.0
        for step in range(steps):
            error = max(float_abs(seen[step] - moves[step]), least)
            weights[step] = known[step] * stake / (widths[step] * max(error, huber * widths[step]))
            width_errors[step] = known[step] * limit_float(stake * (error / widths[step] - one), most)
        near = far = 0.0
        for step in range(steps):
            near += width_errors[step] * (steps - step)
            far += width_errors[step] * step
        lesson.near_error, lesson.far_error = 2 * near / (steps * steps), 2 * far / (steps * steps)

    def calibrate(self, lesson: Lesson, quantiles: "Pointer[float]", grain: float, boost: float) -> None:
        """A coarse reading counts as spread evenly over its step, so that the rounded quantile is the right one."""
        steps, seen, known, factors = self.horizon, lesson.moves.at, lesson.known.at, self.factors.at
        steep, half = 1 / (grain + 1e-9), 0.5
        for level in range(self.levels.size):
            target, total = self.levels.at[level] - half, 0.0
            rate = (
                FACTOR_RATE * boost * max(0.09 / (0.25 - target * target + 0.002), 1)
            )  # a far level is seldom crossed
            for step in range(steps):
                miss = known[step] * (target - limit_float((quantiles[step] - seen[step]) * steep, half))
                factors[step] += rate * miss
                total += miss
            lesson.misses.at[level] = total / steps
            quantiles += steps
            factors += steps
