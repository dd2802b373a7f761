import math
import pickle

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from sigaut_core import Forecaster
from sigaut_core.alerts.limit_chance import LimitChance

NOISE = np.random.default_rng(3).normal(size=8000)


def forecasts(values, **options):
    forecaster = Forecaster(**options)
    return [forecaster.update(value) for value in values]


@pytest.mark.parametrize("horizon", [1, 12, 100])
def test_on_independent_noise_the_steps_chances_add_up(horizon):
    limit = {1: 0.5, 12: 1.645, 100: 2.4}[horizon]
    truth = 1 - (0.5 + math.erf(limit / math.sqrt(2)) / 2) ** horizon
    made = forecasts(NOISE.tolist(), horizon=horizon, above=limit, below=-limit)[4000:]
    assert np.mean([each.chance_above for each in made]) == pytest.approx(truth, abs=0.08)
    assert np.mean([each.chance_below for each in made]) == pytest.approx(truth, abs=0.08)


def test_each_fifth_of_the_range_is_calibrated():
    values = np.convolve(NOISE, 0.95 ** np.arange(100))[: len(NOISE)]
    limit = np.quantile(values, 0.7)
    passed = (sliding_window_view(values[1:], 12).max(axis=1) > limit)[1000:]
    said = np.array([each.chance_above for each in forecasts(values.tolist(), above=limit)[1000:-12]])
    for fifth in range(5):
        chosen = np.minimum(said * 5, 4).astype(int) == fifth
        assert said[chosen].mean() == pytest.approx(passed[chosen].mean(), abs=0.08)


def test_a_first_approach_is_foreseen_with_its_time():
    made = forecasts((0.5 * np.arange(600) + 0.1 * NOISE[:600]).tolist(), above=250)  # passed at step 500 or 501
    assert made[480].chance_above < 0.1 and made[494].chance_above > 0.9
    assert made[494].step_above in (6, 7)
    assert made[494].chance_below is made[494].step_below is None


def test_readings_that_keep_falling_beyond_their_forecasts_are_noted_for_each_limit():
    forecaster = Forecaster(above=50, below=-50)
    for value in [*NOISE[:300].tolist(), 3.0, 6.0, 9.0, 12.0]:
        forecaster.update(value)
    above, below = forecaster._monitor.above, forecaster._monitor.below
    assert above.fast_drift > above.slow_drift > 0 > below.slow_drift > below.fast_drift


def test_errors_are_also_followed_at_a_later_step():
    forecaster = Forecaster(above=50)
    for value in [*NOISE[:300].tolist(), *(NOISE[300:312] + 8).tolist()]:
        forecaster.update(value)
    above = forecaster._monitor.above
    assert above.later_drift > above.slow_drift > 0 and above.later_size > 0.3


def test_the_wait_between_spikes_with_no_period_is_learnt():
    spikes = np.cumsum(np.random.default_rng(1).integers(40, 60, 150))
    values = NOISE + 20 * np.isin(np.arange(len(NOISE)), spikes)
    said = np.array([each.chance_above or 0 for each in forecasts(values.tolist(), above=10)])
    assert said[spikes[80:] + 20].mean() < 0.05 and said[spikes[80:] + 38].mean() > 0.55


def test_spikes_too_rare_for_the_band_are_expected_at_their_phase():
    steps = np.arange(160 * 48)
    spikes = np.roll((steps % 48 < 12) & (np.random.default_rng(1).random(len(steps)) < 0.03), 30)
    values = 3 * np.sin(2 * np.pi * steps / 48) + 0.3 * NOISE[steps] + 30 * spikes
    said = np.reshape([each.chance_above for each in forecasts(values.tolist(), above=15)[100 * 48 :]], (-1, 48))
    assert said[:, 24:34].mean() > 5 * said[:, :16].mean()


@pytest.mark.parametrize("cells", ["phase_cells", "dwell_cells"])
def test_a_stored_cell_out_of_range_is_refused(cells):
    limit = LimitChance(1.0, 1.0, 12)
    saved = limit.save()
    saved[limit.STORED.index(cells)] = bytes([64])
    with pytest.raises(ValueError, match="cells are out of range"):
        limit.load(saved)


def test_resting_on_a_limit_is_not_passing_it():
    assert forecasts([0.0] * 60, below=0)[-1].chance_below < 0.3


def test_a_vector_passes_when_any_component_does():
    last = forecasts(np.c_[NOISE, NOISE + 20][:100].tolist(), above=10, below=-10)[-1]
    assert last.chance_above > 0.95 and last.chance_below < 0.05


def test_there_is_none_without_quantiles():
    assert forecasts([1.0] * 3, above=0)[-1].chance_above is None
    assert forecasts(["on", "off"] * 20, above=0)[-1].chance_above is None


def test_a_pickled_forecast_keeps_them():
    made = forecasts(NOISE[:200].tolist(), above=1)[-1]
    again = pickle.loads(pickle.dumps(made))
    assert (again.chance_above, again.step_above, again.anomaly) == (made.chance_above, made.step_above, made.anomaly)


@pytest.mark.parametrize("limit", [math.nan, math.inf, "95", True])
def test_a_limit_is_a_finite_number(limit):
    with pytest.raises(ValueError, match="above is"):
        Forecaster(above=limit)
