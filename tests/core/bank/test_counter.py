import math
import random
from itertools import accumulate

import numpy as np
import pytest

from sigaut_core import Forecaster

LEVELS = np.array([0.1, 0.5, 0.9])


def meter(count):
    """It stands still for a third of each 24 steps."""
    noise = random.Random(0)
    rises = (0 if step % 24 >= 16 else noise.uniform(1, 5) for step in range(count))
    return [round(total, 1) for total in accumulate(rises, initial=5000.0)]


def forecasts(values):
    forecaster = Forecaster()
    return [forecaster.update(value) for value in values]


def falls(forecast, value):
    return bool((np.diff(forecast.quantiles, axis=0, prepend=value) < 0).any())


def loss(values, first, last):
    made = forecasts(values[:last])
    misses = np.array([np.array(values[at + 1 : at + 13])[:, None] - made[at].quantiles for at in range(first, last)])
    return (misses * (LEVELS - (misses < 0))).mean()


FAULTS = {
    "none": lambda values: values,
    "reset": lambda values: values[:300] + [round(value - values[299], 1) for value in values[300:]],
    "wrap": lambda values: [round(value % 5600, 1) for value in values],
    "slip": lambda values: [*values[:300], values[299] - 0.1, *values[301:]],
    "false zero": lambda values: [*values[:300], 0.0, *values[301:]],
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_counters_forecast_never_runs_backwards_and_a_fall_does_no_lasting_harm(fault):
    values = FAULTS[fault](meter(450))
    assert not any(falls(*pair) for pair in zip(forecasts(values)[7:], values[7:], strict=True))
    assert loss(values, 330, 430) < 1.1 * loss(meter(450), 330, 430)


def test_a_hidden_reset_leaves_no_rounding_dust_and_corrections_match_the_forecasts():
    values = FAULTS["reset"](meter(400))
    made = forecasts(values)
    assert all(len(repr(number)) < 10 for forecast in made[300:] for number in forecast.quantiles.ravel().tolist())
    corrected = [at for at in range(10, 400) if made[at].correction]
    assert corrected[-1] > 310
    for at in corrected:
        assert made[at].correction.observed == values[at]
        for step, was, now in made[at].correction.revisions:
            assert (was, now) == (made[at - 1].quantiles[step, 1], made[at].quantiles[step - 1, 1])


def test_a_missing_reading_and_a_snapshot_keep_the_floor():
    forecaster, values = Forecaster(), FAULTS["reset"](meter(320))
    for value in values:
        forecaster.update(value)
    restored = Forecaster.from_bytes(forecaster.to_bytes())
    forecast = forecaster.update(None)
    assert restored.update(None) == forecast
    assert not falls(forecast, values[-1]) and forecast.quantiles.max() < values[-1] + 100


@pytest.mark.parametrize("limit", [1000, 1024])
def test_a_register_that_fills_evenly_is_never_forecast_to_wrap(limit):
    values = [float(8 * step % limit) for step in range(700)]
    made = [pair for pair in zip(forecasts(values), values, strict=True) if pair[0].reason is None]
    assert len(made) > 650 and not any(falls(*pair) for pair in made)


def test_a_total_that_is_reset_on_a_schedule_is_forecast_to_be():
    values = [float(step % 48) for step in range(48 * 20 + 43)]
    quantiles = forecasts(values)[-1].quantiles
    assert quantiles[:5].min() >= 42 and quantiles[5:, 1].max() < 20


@pytest.mark.parametrize(
    "signal",
    [
        lambda step: math.sin(step / 40),
        lambda step: min(max(step % 100 - 50, 0), 3),
        lambda step: 20 + (step // 50) % 4,
    ],
    ids=["slow wave", "machine that ramps up", "set point"],
)
def test_other_signals_are_still_forecast_to_fall(signal):
    values = [float(signal(step)) for step in range(2000)]
    made = forecasts(values)
    about_to_fall = [at for at in range(1500, 1990) if values[at + 3] < values[at] >= values[at - 1]]
    assert np.mean([made[at].quantiles.min() < values[at] for at in about_to_fall]) > 0.9
