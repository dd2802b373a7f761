import numpy as np
import pytest

from tests.support.yardstick import announce, errors_of, loss, relative_loss, walk, wave


def periods_of(values, **model):
    return announce(values, **model)[1].describe()["periods"]


@pytest.mark.parametrize("period", [7, 24, 37.3, 100, 288, 500, 777, 1440])
def test_the_period_is_found(period):
    found = periods_of(wave(int(max(3000, 10 * period)), period, noise=0.2))
    assert any(candidate == pytest.approx(period, rel=0.01) for candidate in found), found


@pytest.mark.parametrize("seed", range(3))
def test_noise_has_no_period(seed):
    assert periods_of(walk(8000, seed)) == []
    assert periods_of(np.random.default_rng(seed).normal(size=8000)) == []


def test_a_changed_period_is_followed():
    found = periods_of(np.concatenate([wave(2000, 50), wave(6000, 83)]))
    assert any(candidate == pytest.approx(83, rel=0.02) for candidate in found), found


def test_a_day_of_minutes_with_a_timer_is_foreseen():
    day = np.repeat(np.random.default_rng(0).choice([0.0, 1.0, 3.0], 48), 30)
    values = np.tile(day, 10) + np.random.default_rng(1).normal(0, 0.05, 14400)
    assert relative_loss(values, 6000) < 0.4


def test_given_periods_reach_past_those_that_can_be_found():
    rng = np.random.default_rng(0)
    values = np.tile(np.repeat(rng.normal(size=50), 60), 5) + rng.normal(0, 0.05, 15000)
    assert periods_of(values[:100], periods=(60, 3000)) == [60, 3000]
    assert relative_loss(values, 9000, periods=(3000,)) < 0.8 * relative_loss(values, 9000)


def test_a_gap_advances_the_phase():
    values = wave(4000, 48, noise=0.05)
    announced, forecaster = announce(values[:3000])
    forecaster.skip(48 * 10**9 + 17)
    after = np.array([forecaster.update(value).quantiles for value in values[3017:3060].tolist()])
    assert loss(values[3017:3060], after, 0) < 4 * loss(values[:3000], announced, 2000)


def test_a_clock_change_raises_no_days_of_alarms():
    hours = np.arange(24 * 80)
    peak = np.where(hours < 24 * 60, 8, 9)
    values = 10.0 * (hours % 24 == peak) + np.random.default_rng(0).normal(0, 0.3, len(hours))
    _, forecaster = announce(values[: 24 * 60])
    surprises = np.array([forecaster.update(value).surprise for value in values[24 * 60 :].tolist()])
    assert surprises[:24].max() > 3
    assert surprises[72:].max() < 3.5


def test_a_wandering_level_leaves_no_cliff_where_the_first_turn_began():
    values = 5 * wave(2000, 200, noise=0.01) + np.minimum(np.arange(2000), 200) / 5
    errors = errors_of(values, announce(values, periods=(200,))[0], 300)
    assert np.abs(errors[..., 1]).max() < 5
