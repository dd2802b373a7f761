"""The position in a known period."""

from math import ceil
from typing import Any

from sigaut_core.classifiers.base import ReadingClassifier


class Phase(ReadingClassifier):
    """Which of `count` equal parts of the period the instant is in. Gaps advance it too."""

    def __init__(self, period: float, count: int | None) -> None:
        self.period, self.count = period, count or ceil(period)

    def classify(self, reading: Any, event: int, instant: int) -> int:
        return int(instant % self.period * self.count / self.period)

    def label(self, state: int) -> str:
        return f"phase {state}"
