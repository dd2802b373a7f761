"""Holds a sensor's first readings until it is worth a model. Many ids never send more."""

import math
from typing import Any

from sigaut_core.base.model import Model
from sigaut_core.errors import require
from sigaut_core.forecast import Forecast, make_forecast

YOUNG = 48
"""Up to so many readings the light preset stands in for the default, which has not learnt more by then."""
WARMING_UP = make_forecast((None, (), None, None, "warming_up", None), (1.0, None, None, None))
LONGEST_GAP = 2**62


class WarmUpBuffer(Model):
    """`gaps` has the steps that passed before each of `values`, and since the last."""

    def __init__(self) -> None:
        self.values: list[float] = []
        self.gaps = [0]

    def update(self, value: Any) -> Forecast:
        if math.isnan(value):
            self.skip(1)
        else:
            self.values.append(value)
            self.gaps.append(0)
        return WARMING_UP

    def skip(self, steps: int) -> None:
        self.gaps[-1] = min(self.gaps[-1] + steps, LONGEST_GAP)

    def replay(self, model: Any) -> Any:
        """Into a model or a forecaster, which it returns."""
        for value, gap in zip(self.values, self.gaps[1:], strict=True):
            model.update(value)
            if gap:
                model.skip(gap)
        return model

    def save(self) -> list[Any]:
        return [self.values, self.gaps]

    def load(self, saved: Any) -> None:
        self.values, self.gaps = map(list, saved)
        require(len(self.values) == len(self.gaps) - 1 <= YOUNG, "too many first readings")
        require(all(type(value) is float and math.isfinite(value) for value in self.values), "a reading is no number")
        require(all(type(gap) is int and 0 <= gap <= LONGEST_GAP for gap in self.gaps), "a gap is out of range")

    def describe(self) -> dict[str, Any]:
        return {"skill": None, "coverage": None, "periods": [], "weights": {}, "automata": []}
