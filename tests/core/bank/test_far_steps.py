"""Horizons beyond the bank's own steps."""

import random

import numpy as np
import pytest

from benchmarks.accuracy.far_bands import coverage_by_age, office_room, smooth_room
from sigaut_core import Forecaster, ModelSettings
from tests.support.single import feed
from tests.support.yardstick import LEVELS, far_errors, office, pinball, walk, wave


def coverage(errors):
    return ((errors[..., 0] >= 0) & (errors[..., -1] <= 0)).mean()


def test_a_week_is_foreseen_nearly_as_well_as_by_one_who_knows_it():
    values, noise = office(days=70, day=24)
    errors, forecaster = far_errors(values, 168, 1100)
    assert forecaster.describe()["periods"] == [24, 168]
    assert pinball(errors) < 1.35 * pinball(noise[:, None] - np.quantile(noise, LEVELS))
    assert 0.74 < coverage(errors) < 0.92


def test_a_period_beyond_the_banks_own_search_is_found():
    rng = np.random.default_rng(0)
    turn = np.convolve(np.tile(rng.normal(size=2300), 3), np.hanning(200), "same")[2300:4600]
    errors, forecaster = far_errors(np.tile(turn, 6) + rng.normal(0, 0.5, 13800), 100, 12500)
    assert pytest.approx(2300, rel=0.01) in forecaster.describe()["periods"]
    assert np.abs(errors[:, -1, 1]).mean() < 0.25 * np.abs(turn[100:] - turn[:-100]).mean()


def test_a_given_period_that_outgrows_the_history_reaches_the_far_steps():
    values = wave(34000, 14000, noise=0.01)
    told, _ = far_errors(values, 100, 31000, model=ModelSettings(preset="light", periods=(14000,)))
    assert np.abs(told[:, -1, 1]).mean() < 0.85 * np.abs(values[31100:] - values[31000:-100]).mean()


def test_each_phase_has_its_own_distribution():
    hours = np.arange(24 * 50)
    sun = np.maximum(np.sin(2 * np.pi * hours / 24), 0).round(6)
    sky = np.random.default_rng(0).permuted([[20.0] * 3 + [100.0] * 7] * 5, axis=1)  # three days in each ten are dull
    quantiles = feed(Forecaster(96), (sun * sky.repeat(24)).tolist())[-1].quantiles
    assert quantiles[72 + 18] == pytest.approx([0, 0, 0], abs=4)
    assert quantiles[72 + 6] == pytest.approx([20, 90, 105], abs=15)


@pytest.mark.parametrize("signal", [walk, lambda length, seed: wave(length, 300, 0.02, seed) + walk(length, seed) / 30])
def test_a_young_sensors_far_bands_are_honest(signal):
    covered = [coverage(far_errors(signal(900, seed), 300, 20)[0]) for seed in range(6)]
    assert 0.7 < np.mean(covered) < 0.95


@pytest.mark.parametrize("age", [30, 45])
def test_the_far_band_is_honest_before_there_is_a_far_model(age):
    walks = [walk(age + 96, seed) for seed in range(40)]
    errors = [values[age:, None] - feed(Forecaster(96), values[:age].tolist())[-1].quantiles for values in walks]
    assert 0.68 < coverage(np.array(errors)) < 0.92


def test_a_room_in_its_first_days_has_an_honest_band_a_day_ahead():
    first, later = np.mean([coverage_by_age(office_room(6, seed), 1440, [(0, 2), (2, 5)]) for seed in range(2)], axis=0)
    assert first > 0.7
    assert 0.7 < later < 0.92


def test_the_band_of_a_smooth_signal_narrows_to_what_it_says():
    assert 0.72 < np.mean([coverage_by_age(smooth_room(24, seed), 48, [(9, 23)]) for seed in range(4)]) < 0.9


def test_working_days_learn_from_each_other_and_not_from_weekends():
    values, noise = office(days=35, day=24)
    errors, _ = far_errors(values, 168, 24 * 21)
    assert pinball(errors) < 1.2 * pinball(noise[:, None] - np.quantile(noise, LEVELS))


def test_a_turn_goes_on_as_those_did_that_began_like_it():
    rng = np.random.default_rng(0)
    kinds, shape = rng.choice([-1, 1], 60), np.where(np.arange(144) < 60, 1, -2) * (np.arange(144) < 120)
    values = 6 * wave(144 * 60, 144, noise=0.02) + np.outer(kinds, shape).ravel()
    forecaster, errors = Forecaster(100), []
    for index, value in enumerate(values[:-100].tolist()):
        forecast = forecaster.update(value)
        if index > 144 * 40 and index % 144 == 40:
            errors.append((values[index + 1 : index + 101] - forecast.quantiles[:, 1])[50:75])
    assert np.abs(errors).mean() < 0.5


def test_unrelated_periods_carry_on_beyond_the_banks_own_steps():
    hours = np.arange(3000)
    tide = sum(np.sin(2 * np.pi * hours / period) for period in (12.42, 12.0, 23.93, 25.82, 17.3))
    values = tide + np.random.default_rng(0).normal(0, 0.1, len(hours))
    values[1000:1003] = np.nan
    assert np.abs(far_errors(values, 120, 2200)[0][:, 60:, 1]).mean() < 0.2


def test_a_smooth_trend_is_seldom_taken_for_a_period():
    forecasters = [Forecaster(100) for _ in range(10)]
    for seed, forecaster in enumerate(forecasters):
        feed(forecaster, office_room(1, seed)[:500].tolist())
    assert sum(bool(forecaster._engine.far.periods()) for forecaster in forecasters) <= 3


def test_a_day_of_quarter_hours_is_not_taken_for_its_half():
    angle = 2 * np.pi * np.arange(1500) / 96
    forecaster = Forecaster(100)
    feed(forecaster, np.random.default_rng(0).normal(2 * np.sin(2 * angle) + np.sin(angle), 1).tolist())
    assert forecaster._engine.far.periods() == [96, 672]


def test_a_departure_stretches_the_far_band_its_way_only_in_a_regular_signal():
    def skew(noise):
        values = wave(2400, 48, noise=0) + np.convolve(np.random.default_rng(0).normal(0, noise, 2400), [1] * 9, "same")
        values[-20:] += 20 * noise
        low, middle, high = feed(Forecaster(300), values.tolist())[-1].quantiles[200:].mean(axis=0)
        return (high - middle) / (middle - low)

    assert skew(noise=0.005) > 3
    assert skew(noise=0.3) < 1.6


@pytest.mark.parametrize("offset", [0, 1])
def test_a_sensor_that_misses_every_other_reading_still_learns(offset):
    values = np.where(np.arange(1600) % 2, np.nan, wave(1600, 48)).tolist()
    forecaster = Forecaster(48)
    feed(forecaster, [0.0] * offset + values[:1500])
    weights = forecaster._engine.far.regression.weights.tolist()
    feed(forecaster, values[1500:])
    assert forecaster._engine.far.regression.weights.tolist() != weights


def test_a_counter_climbs_to_the_last_step():
    counters = 1e9 + np.random.default_rng(0).poisson(3, (8, 2000)).cumsum(axis=1)
    errors = np.concatenate([far_errors(values, 100, 1000)[0] for values in counters])
    assert np.abs(errors[:, -1, 1]).mean() < 20
    assert abs(errors[:, :40, 1].mean()) < 2  # where the bank's own steps are mixed in
    assert coverage(errors) > 0.7


@pytest.mark.parametrize("rise_in_gap", [0, 6000])
def test_a_counter_climbs_as_before_whatever_it_did_in_a_long_gap(rise_in_gap):
    values, forecaster = np.random.default_rng(0).poisson(3, 1510).cumsum().astype(float), Forecaster(288)
    feed(forecaster, values[:1500].tolist())
    forecaster.skip(2000)
    last = feed(forecaster, (values[1500:] + rise_in_gap).tolist())[-1].quantiles[-1]
    assert last - values[-1] - rise_in_gap == pytest.approx([3 * 288] * 3, rel=0.15)


def test_far_levels_lie_well_outside_the_band():
    values = wave(2500, 24, noise=0.3)
    errors, _ = far_errors(values, 100, 1200, quantiles=(0.01, 0.99))
    assert 0.96 < coverage(errors) < 0.998


@pytest.mark.parametrize(("unit", "offset"), [(1e-200, 0), (1e200, 0), (1e-2, 6779547060.561772)])
def test_the_unit_and_the_offset_do_not_matter(unit, offset):
    values = wave(800, 24)
    errors = [far_errors(values * scale + shift, 60, 400)[0] / scale for scale, shift in ((1, 0), (unit, offset))]
    assert pinball(errors[1]) == pytest.approx(pinball(errors[0]), rel=0.03)


def test_a_gap_of_any_length_keeps_the_phase():
    values, forecaster = wave(1500, 48, noise=0.05), Forecaster(96)
    feed(forecaster, values[:1200].tolist())
    forecaster.skip(336 * 10**9 + 17)
    medians = feed(forecaster, values[1217:1220].tolist())[-1].quantiles[:, 1]
    assert np.abs(medians - values[1220:1316]).mean() < 0.1


def test_forecasts_are_scored_at_their_own_step_across_gaps():
    values = wave(3000, 48, noise=0.05)
    values[np.random.default_rng(0).random(3000) < 0.15] = np.nan
    assert np.nanmean(np.abs(far_errors(values, 96, 2000)[0][..., 1])) < 0.06


def test_extreme_readings_give_finite_ordered_quantiles():
    rng = np.random.default_rng(0)
    extremes = [0.0, 1.0, 5e-324, 1e-300, 1.7e308, -1.7e308, 1e30, np.nan]
    for forecast in feed(Forecaster(60), np.repeat(rng.choice(extremes, 500), rng.integers(1, 6, 500)).tolist()):
        if forecast.quantiles is not None:
            assert np.isfinite(forecast.quantiles).all()
            assert (np.diff(forecast.quantiles) >= 0).all()


def test_a_constant_is_forecast_exactly():
    assert (feed(Forecaster(100), [7.0] * 200)[-1].quantiles == 7).all()


@pytest.mark.parametrize("model", [{}, {"preset": "light", "periods": (24.5,)}])
def test_a_restored_forecaster_goes_on_exactly(model):
    rng = random.Random(0)
    unbroken, restored = (Forecaster(100, model=ModelSettings(**model)) for _ in range(2))
    for value in office(days=50, day=24)[0].tolist():
        if rng.random() < 0.1:
            restored = Forecaster.from_bytes(restored.to_bytes())
        value = rng.choices([value, np.nan, 1e9], [500, 10, 1])[0]
        gap, change = rng.choices([0, 3, 5000], [1000, 5, 1])[0], rng.choices([0, 1, -1], [500, 1, 1])[0]
        for forecaster in (unbroken, restored):
            forecaster._set_day(24)
            forecaster.skip(gap)
            if change:
                forecaster._shift_clock(change)
        assert restored.update(value) == unbroken.update(value)
    assert restored.to_bytes() == unbroken.to_bytes()


@pytest.mark.parametrize(
    ("horizon", "quantiles", "day"), [(13, (0.5,), 7.3), (97, (0.001, 0.49, 0.999), 24), (2016, (0.25, 0.75), 24)]
)
def test_odd_horizons_and_quantiles_survive_a_snapshot(horizon, quantiles, day):
    unbroken, restored = Forecaster(horizon, quantiles), Forecaster(horizon, quantiles)
    for index, value in enumerate((wave(900, day) + 3 * (np.arange(900) // day % 7 < 5)).tolist()):
        if index % 37 == 0:
            restored = Forecaster.from_bytes(restored.to_bytes())
        forecast = unbroken.update(value)
        assert restored.update(value) == forecast
    assert np.isfinite(forecast.quantiles).all()
    assert (np.diff(forecast.quantiles) > 0).all()


def test_a_young_history_survives_a_snapshot_after_the_clock_goes_back():
    forecaster = Forecaster(100, model=ModelSettings(periods=(1440,)))
    forecaster._set_day(1440)
    feed(forecaster, wave(100, 1440).tolist())
    forecaster._shift_clock(-60)
    assert Forecaster.from_bytes(forecaster.to_bytes()).update(1.0) == forecaster.update(1.0)


@pytest.mark.parametrize("horizon", [96, 720])  # the members' longest, and the longest that is promised
def test_nine_quantiles_fit_in_256_kb(horizon):
    forecaster = Forecaster(horizon, np.arange(1, 10) / 10)
    for value in office(days=58, day=288)[0].tolist():
        forecaster.update(value)
    assert len(forecaster.to_bytes()) < 256_000
