"""What the values of one window come to, in constant memory. There is a class for each kind of value."""

from typing import Any

import cython
import msgspec

from sigaut_core.base.readings import CLASS, NUMBER

if not cython.compiled:
    from math import inf as INFINITY
    from math import isfinite
    from math import nan as NAN

    from sigaut_core.base.rises import Rises
    from sigaut_core.base.stored import Stored

MOST_CLASSES = 64


class Aggregate(Stored):
    def add(self, value: Any, weight: float) -> int:
        """`weight` is 1, or for `held` the share of the window that the value stood for."""
        raise NotImplementedError

    def take(self) -> Any:
        """The result, or NaN if nothing was added. The next window starts empty."""
        raise NotImplementedError


class Numbers(Aggregate):
    STORED = ("rises", "weight", "total", "lost", "low", "high", "last")

    def __init__(self, how: str) -> None:
        self.how, self.of_rises, self.rises = how, how == "increase", Rises()
        self.clear()

    def clear(self) -> None:
        self.weight = self.total = self.lost = self.last = 0.0
        self.low, self.high = INFINITY, -INFINITY

    def add(self, value: Any, weight: float) -> int:
        number = value
        if not isfinite(number):
            return 0
        if self.of_rises:
            number = self.rises.rise(number)
        # Kahan's summation: `lost` is what rounding has taken from the total.
        term = number * weight - self.lost
        total = self.total + term
        self.lost, self.total = (total - self.total) - term, total
        self.weight += weight
        self.low, self.high, self.last = min(self.low, number), max(self.high, number), number
        return 0

    def take(self) -> Any:
        if not self.weight:
            return NAN
        if self.how == "mean" or self.how == "held":
            # Rounding must not move the mean of equal values off that value.
            result = min(max(self.total / self.weight, self.low), self.high) if isfinite(self.total) else NAN
        elif self.how == "sum" or self.of_rises:
            result = self.total
        else:
            result = self.low if self.how == "min" else self.high if self.how == "max" else self.last
        self.clear()
        return result if isfinite(result) else NAN


class Vectors(Aggregate):
    """Component by component."""

    STORED = ("components",)

    def __init__(self, how: str, length: int) -> None:
        self.components = tuple([Numbers(how) for _ in range(length)])

    def add(self, value: Any, weight: float) -> int:
        for index in range(len(self.components)):
            cython.cast(Numbers, self.components[index]).add(value[index], weight)
        return 0

    def take(self) -> Any:
        vector = tuple([cython.cast(Numbers, component).take() for component in self.components])
        return vector if any([isfinite(number) for number in vector]) else NAN  # noqa: C419


class Classes(Aggregate):
    """The commonest or longest-standing class, and the later of equals. For booleans `min` is all and `max` is any."""

    def __init__(self, how: str) -> None:
        self.how = how
        self.weights = {}  # type: dict[str | bool, float]

    def add(self, value: Any, weight: float) -> int:
        if value not in self.weights and len(self.weights) == MOST_CLASSES:
            del self.weights[min(self.weights, key=self.weights.__getitem__)]
        self.weights[value] = self.weights.pop(value, 0.0) + weight  # which moves it to the end
        return 0

    def take(self) -> Any:
        weights, self.weights = self.weights, {}
        if not weights:
            return NAN
        if self.how == "last":
            return next(reversed(weights))
        if self.how in ("min", "max") and weights.keys() <= {False, True}:
            return min(weights) if self.how == "min" else max(weights)
        return max(reversed(weights), key=weights.__getitem__)

    def save(self) -> list[Any]:
        return list(self.weights.items())

    def load(self, saved: Any) -> None:
        self.weights = dict(msgspec.convert(saved, list[tuple[str | bool, float]])[:MOST_CLASSES])


def aggregate_for(kind: int, how: str) -> Aggregate:
    return Numbers(how) if kind == NUMBER else Classes(how) if kind == CLASS else Vectors(how, kind)
