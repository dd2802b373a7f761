"""A classifier without a precursor: it looks through a bounded window at each reading."""

from typing import Any

from sigaut_core.base.readings import NUMBER, component_of
from sigaut_core.base.recent_readings import RecentReadings
from sigaut_core.classifiers.base import ReadingClassifier


class Rank(ReadingClassifier):
    """In which of `count` equal parts of the sorted window the newest reading lies."""

    STORED = ("window",)

    def __init__(self, window: int, count: int, component: int) -> None:
        self.count, self.component = count, component
        self.window = RecentReadings(window, NUMBER)

    def classify(self, reading: Any, event: int, instant: int) -> int:
        values = self.window.slide(component_of(reading, self.component), instant)
        lower: int = sum(value < values[-1] for value in values)
        return lower * self.count // len(values)

    def label(self, state: int) -> str:
        return f"rank {state + 1} of {self.count}"
