"""Quantiles of mixtures of piecewise linear distribution functions: the hot part of a continuous forecast."""

from typing import Any

import cython

if not cython.compiled:
    from sigaut_core.native.arrays import Doubles


class Mixture:
    """Each row of `knots` and `levels` is a distribution function. Each row of `weights` mixes them, for one step.

    A knot that repeats is an atom.
    """

    def __init__(self, knots: Any, levels: Any, weights: Any) -> None:
        self.rows, self.width = knots.shape
        self.steps = len(weights)
        if knots.size == 0:
            raise ValueError("a mixture needs a distribution")
        merged = knots.flatten()
        merged.sort()
        self.knots, self.levels, self.merged = Doubles(knots.size), Doubles(knots.size), Doubles(knots.size)
        self.weights = Doubles(self.steps * self.rows)
        self.knots.load(knots.tobytes())
        self.levels.load(levels.tobytes())
        self.merged.load(merged.tobytes())
        self.weights.load(weights.tobytes())

    def cdf(self, step: int, x: float, inclusive: bool) -> float:
        """The probability below x, with or without any atom at x."""
        if not 0 <= step < self.steps:
            raise IndexError("no such step")
        total = 0.0
        for row in range(self.rows):
            weight = self.weights.at[step * self.rows + row]
            knots, levels = self.knots.at + row * self.width, self.levels.at + row * self.width
            low, high = 0, self.width - 1
            if weight == 0 or x < knots[low] or (x == knots[low] and not inclusive):
                continue
            if x > knots[high] or (x == knots[high] and inclusive):
                total += weight
                continue
            while high - low > 1:
                middle = (low + high) >> 1
                if knots[middle] < x or (knots[middle] == x and inclusive):
                    low = middle
                else:
                    high = middle
            share = (x - knots[low]) / (knots[high] - knots[low])
            total += weight * (levels[low] + share * (levels[high] - levels[low]))
        return total

    def quantile(self, step: int, level: float) -> float:
        merged = self.merged.at
        low, high = -1, self.merged.size - 1
        while high - low > 1:
            middle = (low + high) >> 1
            if self.cdf(step, merged[middle], True) < level:
                low = middle
            else:
                high = middle
        above = self.cdf(step, merged[high], False)
        if low < 0 or above <= level:
            return merged[high]
        below = self.cdf(step, merged[low], True)
        return min(merged[low] + (level - below) / (above - below) * (merged[high] - merged[low]), merged[high])

    def quantiles(self, levels: tuple[float, ...]) -> list[list[float]]:
        """By step, and then by level."""
        return [[self.quantile(step, level) for level in levels] for step in range(self.steps)]
