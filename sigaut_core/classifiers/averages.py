"""Classifiers on the reading's distance from exponential averages of the signal."""

import cython

if not cython.compiled:
    from math import fabs

    from sigaut_core.base.signal import Signal
    from sigaut_core.base.stored import Stored
    from sigaut_core.classifiers.signal_classifier import Classifier
    from sigaut_core.native.numeric import clip, limit


class Average(Stored):
    """An exponential average, and the usual distance of the readings from it."""

    STORED = ("mean", "usual", "seen")

    def __init__(self, rate: float) -> None:
        if not 0 < rate < 1:
            raise ValueError(f"an average's rate is {rate}; it must lie between 0 and 1")
        self.rate = rate
        self.mean = self.usual = 0.0
        self.seen = 0

    def distance(self, signal: Signal) -> float:
        """Take in the newest reading, and return how far above the average it is."""
        self.seen += 1
        if self.seen == 1:
            self.mean = signal.value
        # Clipped, so that one glitch does not carry the average away.
        pull = limit(signal.value - self.mean, 20 * (self.usual + signal.typical_size))
        self.mean += max(self.rate, 1.0 / self.seen) * pull
        self.usual += max(0.003, 1.0 / self.seen) * (fabs(pull) - self.usual)
        return signal.value - self.mean

    def side(self, signal: Signal, classes: int, width: float) -> int:
        """The distance as one of an odd number of classes, each `width` usual distances wide."""
        steps = self.distance(signal) / (width * self.usual + 1e-300)
        return cython.cast(cython.int, clip(steps + classes / 2.0, 0, classes - 1))


class Trend(Classifier):
    """The distance from a fast average in 7 classes, by that from a medium one in 5."""

    STORED = ("fast", "medium")

    def __init__(self, fast: float = 0.3, medium: float = 0.05) -> None:
        self.fast = Average(fast)
        self.medium = Average(medium)

    def classify(self, signal: Signal) -> int:
        return self.fast.side(signal, 7, 0.7) * 5 + self.medium.side(signal, 5, 1.0)

    def label(self, state: int) -> str:
        return f"fast {state // 5 - 3:+d}, medium {state % 5 - 2:+d}"


class Level(Classifier):
    """The distance from a slow average in 13 classes, by the direction of the last move."""

    STORED = ("slow",)

    def __init__(self, rate: float = 0.003) -> None:
        self.slow = Average(rate)

    def classify(self, signal: Signal) -> int:
        return self.slow.side(signal, 13, 0.4) * 3 + (signal.scaled_move > -0.4) + (signal.scaled_move >= 0.4)

    def label(self, state: int) -> str:
        return f"level {state // 3 - 6:+d}, {('falling', 'steady', 'rising')[state % 3]}"
