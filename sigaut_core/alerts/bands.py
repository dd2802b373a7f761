"""The median and the 80% band of a model's latest forecast, whichever quantiles the user asked for."""

from typing import Any

import cython

if not cython.compiled:
    from sigaut_core.bank.bank import Bank
    from sigaut_core.bank.periods.cycle import Cycle
    from sigaut_core.forecast import Forecast
    from sigaut_core.native.clib import Pointer


class Bands:
    low: float
    middle: float
    high: float

    def read(self, step: int) -> bool:
        """Set `low`, `middle` and `high` to those of a step, counted from 0. False if there is no forecast."""
        raise NotImplementedError

    def gather(
        self, hop: int, count: int, lows: "Pointer[float]", middles: "Pointer[float]", highs: "Pointer[float]"
    ) -> int:
        """Those of `count` steps, `hop` apart, of a forecast that has quantiles."""
        for index in range(count):
            self.read(index * hop)
            lows[index], middles[index], highs[index] = self.low, self.middle, self.high
        return 0

    def is_stale(self) -> bool:
        """Whether the model took its last reading for a missing one, as the bank does a marker such as -999."""
        return False

    def withheld(self) -> float:
        """What the model took off its next move, as its last few forecasts were far worse than the last value."""
        return 0.0

    def shortest_cycle(self) -> Cycle | None:
        """Of the periods that the model follows."""
        return None

    def follow(self, forecast: Forecast | None) -> None:
        """The model has made this forecast. None means that steps have passed with none."""


class BankBands(Bands):
    """The bank has them even where it abstains, and across gaps."""

    def __init__(self, bank: Bank) -> None:
        self.bank = bank

    def read(self, step: int) -> bool:
        builder, layout = self.bank.builder, self.bank.layout
        self.low, self.middle = builder.quantile(step, layout.low), builder.quantile(step, layout.middle)
        self.high = builder.quantile(step, layout.high)
        return self.bank.readings > 0

    def is_stale(self) -> bool:
        return self.bank.builder.age > 0

    def withheld(self) -> float:
        bank = self.bank
        if bank.builder.age or bank.far is not None:  # in the far model's mixture, its share is not known
            return 0.0
        return (bank.expected - bank.signal.value) * (1 / bank.learner.kept() - 1)

    def shortest_cycle(self) -> Cycle | None:
        return None if self.bank.phase is None else self.bank.phase.shortest_cycle()

    def gather(
        self, hop: int, count: int, lows: "Pointer[float]", middles: "Pointer[float]", highs: "Pointer[float]"
    ) -> int:
        builder, layout = self.bank.builder, self.bank.layout
        if builder.age:
            return Bands.gather(self, hop, count, lows, middles, highs)
        for index in range(count):
            row = builder.latest.at + index * hop * layout.level_count
            lows[index], middles[index], highs[index] = row[layout.low], row[layout.middle], row[layout.high]
        return 0


class PublishedBands(Bands):
    """Those of one component of any model, scaled from the outermost quantiles that it published."""

    def __init__(self, levels: tuple[float, ...], component: int) -> None:
        from statistics import NormalDist  # slow to import, and seldom needed

        self.component, self.count = component, len(levels)
        self.scores = [NormalDist().inv_cdf(level) / NormalDist().inv_cdf(0.9) for level in levels]
        self.centre = min(range(len(levels)), key=[abs(score) for score in self.scores].__getitem__)
        self.numbers: Any = None
        self.width = 1

    def follow(self, forecast: Forecast | None) -> None:
        self.numbers = None
        if forecast is not None and forecast.packed is not None:
            self.numbers = memoryview(forecast.packed).cast("d")
            self.width = forecast.shape[2] if len(forecast.shape) > 2 else 1

    def read(self, step: int) -> bool:
        if self.numbers is None:
            return False
        row = self.numbers[step * self.count * self.width + self.component :: self.width]
        scores, centre, last = self.scores, self.centre, self.count - 1
        whole = (row[last] - row[0]) / (scores[last] - scores[0]) if last else 0.0
        down = (row[centre] - row[0]) / (scores[centre] - scores[0]) if centre else whole
        up = (row[last] - row[centre]) / (scores[last] - scores[centre]) if centre < last else whole
        self.middle = row[centre] - scores[centre] * whole
        self.low, self.high = self.middle - down, self.middle + up
        return True


def bands_of(model: Any, levels: tuple[float, ...], component: int) -> Bands:
    if isinstance(model, Bank):
        return BankBands(model)
    return BankBands(model.banks[component]) if hasattr(model, "banks") else PublishedBands(levels, component)
