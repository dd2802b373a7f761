"""What a configured automaton asks of its classifiers, whatever the kind of its readings."""

from typing import Any

from sigaut_core.base.readings import component_of
from sigaut_core.base.signal import Signal
from sigaut_core.base.stored import Stored
from sigaut_core.classifiers.signal_classifier import Classifier
from sigaut_core.errors import require

MOST_NAMES = 4096


class ReadingClassifier(Stored):
    def classify(self, reading: Any, event: int, instant: int) -> int | None:
        """The state after a reading, whose class is `event` (-1 if not yet known); or None while it cannot yet tell."""
        raise NotImplementedError

    def label(self, state: int) -> str:
        raise NotImplementedError


class OnSignal(ReadingClassifier):
    """Runs a classifier of single numbers on one component of the readings."""

    STORED = ("signal", "classifier")

    def __init__(self, classifier: Classifier, component: int) -> None:
        self.classifier, self.component = classifier, component
        self.signal = Signal()

    def classify(self, reading: Any, event: int, instant: int) -> int:
        if instant > self.signal.instant + 1:
            self.signal.skip(instant - self.signal.instant - 1)
        self.signal.advance(component_of(reading, self.component))
        return self.classifier.classify(self.signal)

    def label(self, state: int) -> str:
        return self.classifier.label(state)

    def check(self) -> None:
        require(-1 <= self.signal.instant < 2**62, "an instant is out of range")


class Vocabulary(Stored):
    """Gives each name of a state a number. Beyond MOST_NAMES, the name unused for longest is forgotten."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}
        self.issued = 0

    def number(self, name: str) -> int:
        number = self.numbers[name] = self.numbers.pop(name, self.issued)
        self.issued += number == self.issued
        if len(self.numbers) > MOST_NAMES:
            del self.numbers[next(iter(self.numbers))]
        return number

    def name(self, number: int) -> str:
        return next((name for name, its in self.numbers.items() if its == number), f"#{number}")

    def save(self) -> list[Any]:
        return [self.issued, dict(self.numbers)]

    def load(self, saved: Any) -> None:
        self.issued, self.numbers = saved
        require(
            isinstance(self.numbers, dict) and all(type(name) is str for name in self.numbers), "a name is not text"
        )
        require(all(type(number) is int for number in (self.issued, *self.numbers.values())), "a name has no number")
