"""What a forecaster makes of the length of a day, and of clock changes."""

import numpy as np
import pytest

from sigaut_core import Forecaster, ModelSettings
from tests.support.single import feed
from tests.support.yardstick import office, walk


def told(day, *arguments, **settings):
    forecaster = Forecaster(*arguments, **settings)
    forecaster._set_day(day)
    return forecaster


def median_error(forecaster, values, start):
    medians = [forecast.quantiles[-1, 1] for forecast in feed(forecaster, values.tolist())[start : -forecaster.horizon]]
    return np.abs(medians - values[start + forecaster.horizon :]).mean()


def test_a_day_longer_than_any_search_is_followed():
    rng = np.random.default_rng(0)
    values = np.tile(np.repeat(rng.normal(size=90), rng.integers(20, 70, 90))[:2880], 4) + rng.normal(0, 0.05, 4 * 2880)
    assert median_error(told(2880), values, 8000) < 0.8 * median_error(Forecaster(), values, 8000)


def test_daily_readings_get_their_week():
    forecaster = told(1)
    feed(forecaster, walk(100).tolist())
    assert forecaster.describe()["periods"] == [7]


def test_it_changes_nothing_until_a_day_has_passed():
    values = walk(600).tolist()
    assert feed(told(720), values) == feed(Forecaster(), values)


def test_a_snapshot_keeps_the_day():
    values, forecaster = walk(300).tolist(), told(30)
    feed(forecaster, values[:20])
    restored = Forecaster.from_bytes(forecaster.to_bytes())
    assert feed(restored, values[20:]) == feed(forecaster, values[20:])
    assert 30 in restored.describe()["periods"]


@pytest.mark.parametrize("horizon", [12, 72])
@pytest.mark.parametrize("change", [2, -2])
def test_the_phase_follows_a_clock_change(horizon, change):
    values, errors = office(days=40, day=48)[0], []
    for shifted in (True, False):
        forecaster = told(48, horizon)
        feed(forecaster, values[: 35 * 48].tolist())
        if shifted:
            forecaster._shift_clock(change)
        errors.append(median_error(forecaster, values[35 * 48 + change :][: 48 + horizon], 0))
    assert errors[0] < 0.7 * errors[1]


def test_a_period_that_is_no_day_ignores_the_clock():
    values = np.resize([0.0, 3, 1, 4, 1], 200).tolist()
    one, other = (told(48, 60, model=ModelSettings(periods=(5,))) for _ in range(2))
    assert feed(one, values) == feed(other, values)
    one._shift_clock(2)
    assert feed(one, values) == feed(other, values)


@pytest.mark.parametrize("steps", [-1, np.nan, np.inf])
def test_an_impossible_day_is_refused(steps):
    with pytest.raises(ValueError, match="a day cannot"):
        told(steps)
