"""Clusterings: the equivalence that turns readings into discrete events."""

import warnings
from bisect import bisect_right
from itertools import pairwise
from math import inf
from typing import Any

import numpy as np

from sigaut_core.base.readings import component_of
from sigaut_core.base.recent_readings import LARGEST, RecentReadings, dimension_of
from sigaut_core.base.stored import Stored
from sigaut_core.errors import require

OTHER = "(other)"


class Clustering(Stored):
    """Has room for `count` classes, of which those in use have `labels`. A class never changes its meaning.

    This base class puts all readings in one, for automata that need no classes.
    """

    count = 1
    labels = ["any"]  # noqa: RUF012  (subclasses replace it, and never change it in place)

    def assign(self, reading: Any) -> int | None:
        """The class of a real reading, from which it may learn; or None while it has too few to tell."""
        return self.find(reading)

    def find(self, reading: Any) -> int:
        return 0

    def learnt(self) -> list[Any]:
        """What it has learnt from the readings, as numbers or as text."""
        return []

    def fix(self, learnt: list[Any]) -> None:
        """Take the classes that another had `learnt`. Raises SnapshotError if they do not fit."""

    def label(self, event: int) -> str:
        return self.labels[event] if 0 <= event < len(self.labels) else str(event)


class Edges(Clustering):
    """Intervals between fixed edges. Each has its lower edge and lacks its upper."""

    def __init__(self, edges: tuple[float, ...], component: int) -> None:
        self.count, self.component = len(edges) + 1, component
        self.cut(list(edges))

    def cut(self, edges: list[float]) -> None:
        self.edges = edges
        names = [f"{edge:g}" for edge in edges]
        if len(set(names)) < len(names):
            names = [repr(edge) for edge in edges]
        self.labels = [f"[{low}, {high})" for low, high in pairwise(["-inf", *names, "inf"])]

    def find(self, reading: Any) -> int:
        return bisect_right(self.edges, component_of(reading, self.component))


class Learnt(Clustering):
    """Fitted once, to the first readings. `fitted` is the result as a list of numbers, and empty until then."""

    def __init__(self, count: int, warm_up: int, kind: int) -> None:
        self.count = count
        self.first = RecentReadings(warm_up, kind)
        self.fitted: list[float] = []

    def fit(self, readings: list[Any]) -> list[float]:
        raise NotImplementedError

    def adopt(self, fitted: list[float]) -> None:
        """Start to use a fit, which may come from a snapshot."""
        raise NotImplementedError

    def assign(self, reading: Any) -> int | None:
        if not self.fitted:
            readings = self.first.readings
            readings.append(reading)
            if len(readings) != readings.maxlen:
                return None
            self.fitted = self.fit(list(readings))
            self.adopt(self.fitted)
            readings.clear()
        return self.find(reading)

    def learnt(self) -> list[Any]:
        return self.fitted

    def fix(self, learnt: list[Any]) -> None:
        self.load([self.first.save(), learnt])

    def save(self) -> list[Any]:
        return [self.first.save(), self.fitted]

    def load(self, saved: Any) -> None:
        first, self.fitted = saved
        self.first.load(first)
        sound = isinstance(self.fitted, list) and all(type(x) is float and abs(x) < 4 * LARGEST for x in self.fitted)
        require(sound, "a clustering is not made of numbers")
        if self.fitted:
            self.adopt(self.fitted)


class Bins(Learnt, Edges):
    """Intervals that hold equal shares of the first readings."""

    def __init__(self, count: int, warm_up: int, kind: int, component: int) -> None:
        Learnt.__init__(self, count, warm_up, kind)
        self.component = component
        self.cut([])

    def fit(self, readings: list[Any]) -> list[float]:
        values = np.sort([component_of(reading, self.component) for reading in readings])
        distinct = np.unique(values)
        if len(distinct) == 1:
            return [float(values[0]), float(np.nextafter(values[0], inf))][: self.count - 1]
        # Halfway to the next value, so that one which repeats gets a bin to itself.
        shares = values[np.arange(1, self.count) * len(values) // self.count - 1]
        below = np.minimum(np.searchsorted(distinct, shares), len(distinct) - 2)
        return list(map(float, np.unique(distinct[below] / 2 + distinct[below + 1] / 2)))

    def adopt(self, fitted: list[float]) -> None:
        require(len(fitted) < self.count and fitted == sorted(set(fitted)), "the edges of bins are out of order")
        self.cut(fitted)


class KMeans(Learnt):
    """The nearest centre, with each component measured in its own spread."""

    def __init__(self, count: int, warm_up: int, kind: int) -> None:
        super().__init__(count, warm_up, kind)
        self.dimension = dimension_of(kind)
        self.origin, self.unit = np.zeros(self.dimension), np.ones(self.dimension)
        self.centres = np.zeros((1, self.dimension))

    def fit(self, readings: list[Any]) -> list[float]:
        from scipy.cluster.vq import kmeans2

        points = np.reshape(readings, (-1, self.dimension))
        origin = np.median(points, axis=0)
        unit = np.abs(points - origin).mean(axis=0)
        unit[unit == 0] = 1
        points = (points - origin) / unit
        with warnings.catch_warnings(action="ignore"):  # an empty cluster is only a class that never occurs
            centres, _ = kmeans2(points, min(self.count, len(np.unique(points, axis=0))), 30, minit="++", seed=0)
        return list(map(float, [*origin, *unit, *centres[np.lexsort(centres.T[::-1])].ravel()]))

    def adopt(self, fitted: list[float]) -> None:
        rows = np.reshape(fitted, (-1, self.dimension))
        require(3 <= len(rows) <= self.count + 2 and (rows[1] > 0).all(), "the centres of k-means do not fit")
        self.origin, self.unit, self.centres = rows[0], rows[1], rows[2:]
        self.labels = [f"cluster {index}" for index in range(len(self.centres))]

    def find(self, reading: Any) -> int:
        with np.errstate(over="ignore"):
            return int(np.square((reading - self.origin) / self.unit - self.centres).sum(axis=1).argmin())


class Names(Clustering):
    """Each of the first `count` different readings is a class of its own, and any further ones share the last."""

    def __init__(self, count: int) -> None:
        self.count = count + 1
        self.labels = []
        self.events: dict[str, int] = {}

    def assign(self, reading: Any) -> int | None:
        name = _name_of(reading)
        if name not in self.events and len(self.labels) < self.count:
            self.load([*self.labels, name if len(self.labels) < self.count - 1 else self._spare_name()])
        return self.find(reading)

    def _spare_name(self) -> str:
        name = OTHER
        while name in self.events:
            name = f"({name})"
        return name

    def find(self, reading: Any) -> int:
        return self.events.get(_name_of(reading), self.count - 1)

    def learnt(self) -> list[Any]:
        return self.save()

    def fix(self, learnt: list[Any]) -> None:
        self.load(learnt)

    def save(self) -> list[Any]:
        return list(self.labels)

    def load(self, saved: Any) -> None:
        require(isinstance(saved, list) and all(isinstance(name, str) for name in saved), "a class is not text")
        self.labels, self.events = saved, {name: event for event, name in enumerate(saved)}
        require(len(self.events) == len(saved) <= self.count, "too many classes, or one listed twice")


def _name_of(reading: Any) -> str:
    if isinstance(reading, tuple):
        return " ".join(map(_name_of, reading))
    return reading if isinstance(reading, str) else repr(reading + 0.0).removesuffix(".0")
