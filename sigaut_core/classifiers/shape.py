"""Online clusters of the signal's recent shape."""

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from math import fabs, sqrt

    from sigaut_core.base.signal import Signal
    from sigaut_core.classifiers.averages import Average
    from sigaut_core.classifiers.signal_classifier import Classifier
    from sigaut_core.native.arrays import Doubles, Floats
    from sigaut_core.native.clib import memmove
    from sigaut_core.native.numeric import fill, limit

POINTS = 7
LAGS = [0, 1, 2, 3, 5, 8, 12]
SHAPE_FAR = 1.5  # a shape so many usual distances from all others starts a cluster
SHAPE_RATE = 0.02


class Shape(Classifier):
    """The nearest of up to `clusters` shapes. A shape is the level, and the way there over the last 12 readings."""

    STORED = ("count", "usual_distance", "slow", "near", "recent", "centres", "uses")

    def __init__(self, clusters: int = 32) -> None:
        if not 2 <= clusters <= 4096:
            raise ValueError(f"clusters is {clusters}; give 2 to 4096")
        self.clusters = clusters
        self.count = 0
        self.usual_distance = 0.0
        self.slow = Average(0.003)
        self.near = Average(0.2)
        self.recent = Doubles(LAGS[POINTS - 1] + 1)
        self.centres = Floats(POINTS * clusters)  # point by point, so that the search vectorises
        self.uses = Floats(clusters)
        self.shape = Floats(POINTS)
        self.distances = Floats(clusters)

    def classify(self, signal: Signal) -> int:
        self.trace(signal)
        cluster = self.nearest()
        distance = sqrt(self.distances.at[cluster]) if self.count else 0.0
        if self.count == 0 or (self.count < self.clusters and distance > SHAPE_FAR * self.usual_distance):
            cluster = self.count
            self.count += 1
        self.usual_distance += max(0.01, 1.0 / self.slow.seen) * (distance - self.usual_distance)
        self.uses.at[cluster] += 1
        rate = max(SHAPE_RATE, 1.0 / self.uses.at[cluster])
        for point in range(POINTS):
            centre = self.centres.at + point * self.clusters + cluster
            centre[0] += rate * (self.shape.at[point] - centre[0])
        return cluster

    def trace(self, signal: Signal) -> None:
        """Set `shape`: the distance from a slow average, and then the rise since each of the LAGS."""
        recent = self.recent.at
        memmove(recent + 1, recent, (self.recent.size - 1) * 8)
        for lag in range(self.recent.size if self.slow.seen == 0 else 1):
            recent[lag] = signal.value
        self.shape.at[0] = limit(self.slow.distance(signal) / (self.slow.usual + 1e-300), 8)
        self.near.distance(signal)
        for point in range(1, POINTS):
            rise = limit((signal.value - recent[LAGS[point]]) / (self.near.usual + 1e-300), 50)
            # Large rises are compressed, or a few bursts would take most of the clusters.
            self.shape.at[point] = rise / sqrt(1 + fabs(rise)) / sqrt(sqrt(LAGS[point]))

    def nearest(self) -> int:
        distances = self.distances.at
        fill(distances, 0, self.count)
        for index in range(POINTS):
            point, centres = self.shape.at[index], self.centres.at + index * self.clusters
            for cluster in range(self.count):
                gap = centres[cluster] - point
                distances[cluster] += gap * gap
        best = 0
        for cluster in range(self.count):
            if distances[cluster] < distances[best]:
                best = cluster
        return best

    def label(self, state: int) -> str:
        return f"shape {state}"

    def check(self) -> None:
        require(0 <= self.count <= self.clusters, "more shapes than the limit")
