"""The loss of a model on a series: pinball for numbers, and the Brier score for classes."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from sigaut_core import Forecast, Forecaster
from sigaut_core.base.physical_range import within_range
from sigaut_core.base.readings import CLASS
from sigaut_flows.sensors.local_time import LocalTime
from sigaut_flows.settings.sensor import SensorSettings
from sigaut_flows.tools.backtest.classes import brier
from sigaut_flows.tools.backtest.scores import LARGEST, pinball
from sigaut_flows.tools.tune.series import Series


def relative_loss(series: Series, settings: SensorSettings, start: int) -> float:
    """Over the forecasts made from reading `start` on, as a share of the loss of repeating the last value.

    An abstention counts as repeating it. Each component of a vector counts equally, whatever its unit.
    """
    settings = settings.for_sensor(series.name)
    settings = settings.changed({"horizon": series.horizon or settings.horizon})
    forecasts = list(_forecasts(series, settings, start))
    origins, steps, targets = _pairs(series.instants[start:], settings.horizon)
    values = series.values[start:]
    if series.kind == CLASS:
        pairs = list(zip(origins.tolist(), steps.tolist(), targets.tolist(), strict=True))
        loss = sum(brier(forecasts[at].probabilities, values[at], step, values[to]) for at, step, to in pairs)
        return _ratio(loss, sum(brier(None, values[at], step, values[to]) for at, step, to in pairs))
    numbers = np.clip(np.reshape(values, (len(values), 1, 1, -1)), -LARGEST, LARGEST)
    announced = np.empty((len(values), settings.horizon, len(settings.quantiles), numbers.shape[-1]))
    for at, quantiles in enumerate(forecast.quantiles for forecast in forecasts):
        announced[at] = numbers[at] if quantiles is None else quantiles.reshape(announced.shape[1:])
    observed, last = numbers[targets, 0], numbers[origins, 0]
    errors, naive = observed - announced[origins, steps], observed - last
    errors[np.isnan(naive + errors)] = 0  # a vector may lack a component
    both = (errors, np.nan_to_num(naive))
    return _ratio(*(pinball(misses.swapaxes(1, 2), settings.quantiles).sum(axis=0) for misses in both))


def _forecasts(series: Series, settings: SensorSettings, start: int) -> Iterator[Forecast]:
    forecaster = Forecaster(settings.horizon, settings.quantiles, model=settings.model, seed=series.name)
    previous, local_time = series.instants[0] - 1, LocalTime(settings.clock.timezone)
    for place, (instant, value) in enumerate(zip(series.instants, series.values, strict=True)):
        forecaster.skip(instant - previous - 1)
        if series.times:
            local_time.tell(forecaster, *series.times[place])
        forecast, previous = forecaster.update(value), instant
        if place >= start:
            yield within_range(forecast, *settings.range) if settings.range else forecast


def _pairs(instants: Sequence[int], horizon: int) -> tuple[Any, Any, Any]:
    """Each forecast's place, a step (from 0) for which a reading came, and that reading's place."""
    wanted = np.array(instants)[:, None] + np.arange(1, horizon + 1)
    places = np.minimum(np.searchsorted(instants, wanted), len(instants) - 1)
    origins, steps = np.nonzero(np.array(instants)[places] == wanted)
    return origins, steps, places[origins, steps]


def _ratio(loss: Any, naive: Any) -> float:
    """A signal that never moved tells nothing about a model, and counts as a tie."""
    return float(np.mean(np.divide(loss, naive, out=np.ones(np.shape(loss)), where=np.greater(naive, 0))))
