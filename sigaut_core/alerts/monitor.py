"""Runs beside a model, and adds the anomaly score and the chances of passing limits to its forecasts."""

from typing import Any, NamedTuple

import cython

from sigaut_core.alerts.bands import bands_of
from sigaut_core.alerts.finding import Finding

if not cython.compiled:
    from math import nan as NAN

    from sigaut_core.alerts.detector import Detector
    from sigaut_core.alerts.limit_chance import LimitChance
    from sigaut_core.bank.counter import Counter
    from sigaut_core.base.model import Model
    from sigaut_core.base.scorecard import thousandths
    from sigaut_core.base.stored import Stored
    from sigaut_core.forecast import Forecast
    from sigaut_core.native.numeric import limit, rough_exp2


class Scope(NamedTuple):
    """The forecaster's settings that a monitor needs."""

    horizon: int
    quantiles: tuple[float, ...]
    above: float | None
    below: float | None


def set_anomaly(forecast: Forecast, score: float) -> None:
    """For the monitors that are not compiled, to which a forecast is read-only."""
    forecast.anomaly = score


def anomaly_score(evidence: float) -> float:
    """0.5 where the evidence is just enough, 0.909 where it is ten times that, and 0.091 where it is a tenth."""
    return thousandths(1 / (1 + rough_exp2(-3.3219 * evidence)))


class Monitor(Stored):
    def update(self, model: Model, value: Any) -> Forecast:
        """Give the model its reading, and return its forecast with the monitor's fields filled in."""
        raise NotImplementedError

    def skip(self, steps: int) -> None:
        raise NotImplementedError

    def attach(self, model: Model, scope: Scope) -> None:
        """Read this model from now on, with these limits. What was learnt of a limit that changes is dropped."""
        raise NotImplementedError

    def finding(self) -> Finding:
        """What the score of the last reading rests on. It is not stored, so ask at once."""
        raise NotImplementedError


class NumberMonitor(Monitor):
    def __init__(self, has_states: bool) -> None:
        self.detector, self.counter = Detector(has_states), Counter()
        self.expected = NAN
        self.above: LimitChance | None = None
        self.below: LimitChance | None = None

    def attach(self, model: Model, scope: Scope) -> None:
        self.attach_component(model, scope, 0)

    def attach_component(self, model: Model, scope: Scope, component: int) -> None:
        self.bands = bands_of(model, scope.quantiles, component)
        self.above = _kept(self.above, scope.above, 1.0, scope.horizon)
        self.below = _kept(self.below, scope.below, -1.0, scope.horizon)

    def update(self, model: Model, value: Any) -> Forecast:
        forecast = model.update(value)
        forecast.anomaly = anomaly_score(self.observe(value))
        self.follow(forecast)
        return forecast

    def follow(self, forecast: Forecast | None) -> None:
        self.bands.follow(forecast)
        # A forecast that gives way to a jump would hide that the jump lasts.
        self.expected = self.bands.middle + self.bands.withheld() if self.bands.read(0) else NAN
        if forecast is not None and forecast.packed is not None:
            self.add_chances(forecast)

    def observe(self, value: float) -> float:
        """Returns the evidence of an anomaly. The model must have had the reading first."""
        if value != value or self.bands.is_stale():
            self.skip(1)
            return -9.0
        value = limit(value, 1e300)
        if self.above is not None:
            self.above.observe(value)
        if self.below is not None:
            self.below.observe(value)
        self.counter.observe(value, 0)  # the instant only tells whether resets keep a schedule
        if self.counter.active and (self.counter.rises.was_reset or self.counter.rises.recovered):
            self.detector.restart_at(value)
        return self.detector.observe(value, self.expected)

    def add_chances(self, forecast: Forecast) -> None:
        """Of a vector's components, the likeliest to pass speaks for all."""
        if self.above is not None:
            self.above.predict(self.bands)
            chance = thousandths(self.above.chance)
            if forecast.chance_above is None or chance > forecast.chance_above:
                forecast.chance_above, forecast.step_above = chance, self.above.step
        if self.below is not None:
            self.below.predict(self.bands)
            chance = thousandths(self.below.chance)
            if forecast.chance_below is None or chance > forecast.chance_below:
                forecast.chance_below, forecast.step_below = chance, self.below.step

    def skip(self, steps: int) -> None:
        self.detector.skip(steps)
        if self.above is not None:
            self.above.skip(steps)
        if self.below is not None:
            self.below.skip(steps)
        self.follow(None)

    def finding(self) -> Finding:
        return self.detector.finding()

    def save(self) -> list[Any]:
        limits = [None if one is None else one.save() for one in (self.above, self.below)]
        return [self.detector.save(), self.expected, *limits, self.counter.save()]

    def load(self, saved: Any) -> None:
        detector, self.expected, above, below, counter = saved
        self.counter.load(counter)
        self.detector.load(detector)
        if self.above is not None:
            self.above.load(above)
        if self.below is not None:
            self.below.load(below)


def _kept(present: LimitChance | None, wanted: float | None, sign: float, horizon: int) -> LimitChance | None:
    if wanted is None:
        return None
    if present is not None and (present.limit, present.horizon) == (wanted, horizon):
        return present
    return LimitChance(wanted, sign, horizon)
