"""Plugins as users would write them: some sound, and some with a fault."""

import itertools
from collections import Counter, deque

import numpy as np

from sigaut_core import plugins


class Direction(plugins.Classifier):
    def __init__(self, span=2):
        self.recent = deque(maxlen=span)

    def classify(self, reading, instant):
        self.recent.append(reading)
        return "rising" if reading > self.recent[0] else "falling"


class Collector(plugins.Classifier):
    """Its memory has each kind of container that is stored for it."""

    def __init__(self):
        self.counts, self.seen, self.sums = Counter(), set(), np.zeros((2, 2), np.float32)
        self.pairs = deque(maxlen=2)

    def classify(self, reading, instant):
        pair = (instant % 2, int(reading > 10))
        self.pairs.append(pair)
        self.counts[self.pairs[0]] += 1
        self.seen.add(pair)
        self.sums[pair] += reading
        return (self.counts[pair] + len(self.seen) + int(self.sums.sum())) % 3


class Peaks(plugins.WindowClassifier):
    window = 6

    def classify(self, readings):
        return int(np.argmax(readings))


class Above(plugins.Clustering):
    def __init__(self, level=10):
        self.level = level

    def assign(self, reading):
        return int(reading > self.level)

    def label(self, event):
        return ("low", "high")[event]


class Squares(plugins.Statistic):
    def update(self, summary, instant, reading):
        return (summary[0] + reading**2,)


class MedianReading(plugins.SetStatistic):
    def weight(self, instants, readings, now):
        return np.median(readings)


class Logistic(plugins.Kernel):
    reach = 12
    scale = np.sqrt(3) / np.pi

    def density(self, offsets):
        return (1 - np.tanh(offsets / self.scale / 2) ** 2) / (4 * self.scale)

    def cdf(self, offsets):
        return (1 + np.tanh(offsets / self.scale / 2)) / 2


class Hoarder(plugins.Classifier):
    def __init__(self):
        self.all = []

    def classify(self, reading, instant):
        self.all.append(reading)
        return 0


class Forgetful(Direction):
    def save(self):
        return None

    def load(self, saved):
        pass


class Unstorable(Direction):
    def __init__(self):
        super().__init__()
        self.ticks = itertools.count()


class Global(plugins.Classifier):
    calls = itertools.count()

    def classify(self, reading, instant):
        return int(next(self.calls) % 7 < 2)


class Fractional(plugins.Classifier):
    def classify(self, reading, instant):
        return reading


class Crashing(plugins.Classifier):
    def classify(self, reading, instant):
        if instant == 5:
            raise ValueError("no fifth")
        return 0


class Negative(plugins.Statistic):
    def update(self, summary, instant, reading):
        return (summary[0] - 1,)


class Overflowing(plugins.Clustering):
    def assign(self, reading):
        return 2


class Doubled(Logistic):
    def density(self, offsets):
        return 2 * super().density(offsets)


class Slanted(Logistic):
    """Its cdf is that of another density."""

    def cdf(self, offsets):
        return super().cdf(offsets - 0.1)


class OffCentre(Slanted):
    def density(self, offsets):
        return super().density(offsets - 0.1)


class Narrow(Logistic):
    scale = 0.9 * Logistic.scale


class Alternating(plugins.Clustering):
    def __init__(self):
        self.calls = 0

    def assign(self, reading):
        self.calls += 1
        return self.calls % 2


class NextMoves(plugins.LookaheadClassifier):
    """Whether each of the next readings is above this one."""

    def __init__(self, depth=2):
        self.depth = depth

    def classify(self, past, future):
        return "".join("u" if reading > past else "d" for reading in future)


class AboveRecent(plugins.LookaheadClassifier):
    """How many of the last three readings the next one exceeds. It hands out a memory that it goes on to change."""

    def __init__(self):
        self.recent = deque(maxlen=3)

    def remember(self, reading, instant):
        self.recent.append(reading)
        return self.recent if len(self.recent) == 3 else None

    def classify(self, past, future):
        return sum(future[0] > reading for reading in past)


class LearningAhead(NextMoves):
    def classify(self, past, future):
        self.seen = future[-1]
        return super().classify(past, future)


class Dipping(Logistic):
    def cdf(self, offsets):
        return super().cdf(offsets) - 0.5


class NeverReady(plugins.Classifier):
    def classify(self, reading, instant):
        return None
