"""Value bins: the state is the class of the newest reading."""

from math import floor
from typing import Any

from sigaut_core.base.readings import component_of
from sigaut_core.classifiers.base import ReadingClassifier
from sigaut_core.paper.clustering import Clustering


class Clustered(ReadingClassifier):
    """The classes of a clustering of its own."""

    STORED = ("clustering",)

    def __init__(self, clustering: Clustering) -> None:
        self.clustering = clustering

    def classify(self, reading: Any, event: int, instant: int) -> int | None:
        return self.clustering.assign(reading)

    def label(self, state: int) -> str:
        return self.clustering.label(state)


class Grid(ReadingClassifier):
    """Bins of one width, without end."""

    def __init__(self, width: float, component: int) -> None:
        self.width, self.component = width, component

    def classify(self, reading: Any, event: int, instant: int) -> int:
        place: float = component_of(reading, self.component) / self.width
        return floor(min(max(place, -1e18), 1e18))

    def label(self, state: int) -> str:
        return f"[{state * self.width:.15g}, {(state + 1) * self.width:.15g})"
