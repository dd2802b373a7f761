"""Classifiers on the classes of the last readings, which suit text and booleans too."""

from math import log2
from typing import Any

from sigaut_core.base.stored import are_within
from sigaut_core.classifiers.base import ReadingClassifier
from sigaut_core.errors import require
from sigaut_core.paper.clustering import Clustering
from sigaut_core.paper.lookahead import digits


class Recent(ReadingClassifier):
    """The word of the last `length` classes: a Markov chain of that order."""

    def __init__(self, length: int, clustering: Clustering) -> None:
        self.length, self.clustering = length, clustering
        self.events: list[int] = []

    def classify(self, reading: Any, event: int, instant: int) -> int | None:
        self.events = [*self.events, event][-self.length :] if event >= 0 else []
        if len(self.events) < self.length:
            return None
        return sum(event * self.clustering.count**back for back, event in enumerate(reversed(self.events)))

    def label(self, state: int) -> str:
        return " ".join(map(self.clustering.label, digits(state, self.length, self.clustering.count)))

    def save(self) -> list[Any]:
        return list(self.events)

    def load(self, saved: Any) -> None:
        require(are_within(saved, 0, self.clustering.count), "a recent class is out of range")
        self.events = saved


class Dwell(ReadingClassifier):
    """The newest class, and how long it has lasted: exactly up to `exact` readings, then in steps of 41%."""

    STORED = ("event", "since")

    def __init__(self, exact: int, clustering: Clustering) -> None:
        self.exact, self.clustering = exact, clustering
        self.event = self.since = -1

    def classify(self, reading: Any, event: int, instant: int) -> int:
        if event != self.event:
            self.event, self.since = event, instant
        lasted = instant - self.since + 1
        age = lasted if lasted <= self.exact else self.exact + 1 + int(2 * log2(lasted / (self.exact + 1)))
        return age * self.clustering.count + event

    def label(self, state: int) -> str:
        age, event = divmod(state, self.clustering.count)
        if age <= self.exact:
            return f"{self.clustering.label(event)} for {age}"
        return f"{self.clustering.label(event)} for {(self.exact + 1) * 2 ** min((age - self.exact - 1) / 2, 64):.0f}+"
