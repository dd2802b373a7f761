"""One sensor's backtest. It watches the very Sensor that `run` would use, so the clock and the forecasts are run's."""

from collections import Counter
from datetime import timedelta
from math import nan
from typing import Any, NamedTuple

from sigaut_connectors.messages import Reading
from sigaut_connectors.records.shapes import AlertRecord
from sigaut_core import Forecast
from sigaut_core.base.readings import CLASS, MISSING, NUMBER, plain_reading
from sigaut_flows.sensors.sensor import Output, Sensor
from sigaut_flows.sensors.tick import Tick
from sigaut_flows.sensors.zones import Zone, shared_zone
from sigaut_flows.settings.sensor import SensorSettings
from sigaut_flows.tools.backtest.alerts import Episode, episodes_of
from sigaut_flows.tools.backtest.classes import ClassScorer
from sigaut_flows.tools.backtest.numbers import NumberScorer
from sigaut_flows.tools.backtest.scores import Scores
from sigaut_flows.tools.backtest.trace import Point, Trace

ASK_PERIOD_EVERY = 128
LONGEST_GAP = 1 << 32  # steps; any longer one scores the same, and instants must fit in 64 bits


class Result(NamedTuple):
    """Of a sensor, or of one component of a vector sensor. `model` is from `Forecaster.describe`."""

    name: str
    scores: Scores
    has_period: bool
    trace: Trace | None
    sensor: Sensor
    model: dict[str, Any]
    readings: int
    episodes: list[Episode]

    @property
    def interval(self) -> float:
        return self.sensor.interval or 1.0

    @property
    def zone(self) -> Zone:
        return shared_zone(self.sensor.settings.clock.timezone)

    @property
    def is_in_time(self) -> bool:
        """Whether the settings speak of time, and not only of steps."""
        return self.sensor.settings.resamples or self.sensor.settings.horizon_time is not None


class Trial:
    def __init__(self, name: str, settings: SensorSettings, warm_up: int | timedelta, traced: bool) -> None:
        self.settings, self.traced = settings.for_sensor(name), traced
        self.warm_up = warm_up if isinstance(warm_up, int) else 0
        self.warm_up_left = 0.0 if isinstance(warm_up, int) else warm_up.total_seconds()
        self.sensor = Sensor(name, self.settings)
        self.sensor.observer = self._observe
        self.refused: Counter[str] = Counter()
        self.alerts: list[AlertRecord] = []
        self.instant = self.corrections = self.readings = 0
        self._begin(MISSING)

    def feed(self, reading: Reading) -> None:
        self.readings += 1
        self.note(self.sensor.feed((reading,)))

    def note(self, output: Output) -> None:
        for other in output[1]:
            if isinstance(other, AlertRecord):
                self.alerts.append(other)
            else:
                self.refused[other.reason] += 1

    def finish(self) -> list[Result]:
        self.note(self.sensor.flush())
        sensor, model = self.sensor, self.sensor.forecaster.describe()
        readings = self.readings - self.refused.total()
        if self.kind == CLASS:
            return [Result(sensor.name, self.classes.settle(), False, None, sensor, model, readings, self._episodes(0))]
        names = [f"{sensor.name}[{index}]" for index in range(self.kind)] or [sensor.name]
        return [
            Result(name, scorer.settle(), scorer.period > 0, trace, sensor, model, readings, self._episodes(index))
            for index, (name, (scorer, trace)) in enumerate(zip(names, self.components, strict=True))
        ]

    def _episodes(self, component: int) -> list[Episode]:
        """A vector's anomalies go with their component, and its other alerts with the first."""
        own = [alert for alert in self.alerts if alert.state == "closed" or (alert.component or 0) == component]
        return episodes_of(own)

    def _begin(self, kind: int) -> None:
        """Where the kind of value changes the sensor starts a new model, and so the scores start again too."""
        horizon, levels = self.sensor.forecaster.horizon, self.settings.quantiles
        self.kind = kind
        self.classes = ClassScorer(horizon, self.warm_up)
        self.components = [
            (NumberScorer(horizon, levels, self.warm_up), Trace(horizon) if self.traced else None)
            for _ in range(max(kind, 1))
        ]

    def _observe(self, tick: Tick, forecast: Forecast) -> None:
        self.instant += min(tick.skipped, LONGEST_GAP) + 1
        kind, value = plain_reading(tick.value)
        if kind not in (MISSING, self.kind):
            self._begin(kind)
        if self.warm_up_left > 0:
            self._extend_warm_up(tick)
        if self.kind == CLASS:
            self.classes.add(self.instant, None if kind == MISSING else value, forecast.probabilities)
        elif self.kind != MISSING:
            values = (nan,) * len(self.components) if kind == MISSING else (value,) if kind == NUMBER else value
            self._score(tick.ts, values, forecast)

    def _extend_warm_up(self, tick: Tick) -> None:
        """A warm-up that is given in time has as many forecasts as come in that time."""
        if self.instant > 1:
            self.warm_up_left -= (tick.skipped + 1) * tick.interval
        if self.warm_up_left > 0:
            self.classes.warm_up = self.classes.seen + 1
            for scorer, _ in self.components:
                scorer.warm_up = scorer.seen + 1

    def _score(self, ts: int, values: tuple[float, ...], forecast: Forecast) -> None:
        counters, quantiles = self.sensor.counters, forecast.quantiles
        if self.components[0][0].seen % ASK_PERIOD_EVERY == 0:
            periods = self.settings.model.periods or self.sensor.forecaster.describe()["periods"]
            for scorer, _ in self.components:
                scorer.choose_period(periods)
        corrected, self.corrections = counters.corrections > self.corrections, counters.corrections
        for index, (scorer, trace) in enumerate(self.components):
            told = quantiles if quantiles is None or quantiles.ndim == 2 else quantiles[..., index]
            scorer.add(self.instant, values[index], told)
            if trace:
                point = Point(self.instant, ts, values[index], told, forecast.reason is not None, corrected)
                trace.add(point, forecast.surprise)
