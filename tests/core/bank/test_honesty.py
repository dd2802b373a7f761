import numpy as np
import pytest

from sigaut_core import Forecaster
from tests.support.yardstick import announce, errors_of, walk, wave


def forecasts_of(values, **settings):
    forecaster = Forecaster(**settings)
    return [forecaster.update(value) for value in np.asarray(values).tolist()]


@pytest.mark.parametrize("values", [walk(8000), wave(8000, 40), np.random.default_rng(0).exponential(size=8000)])
def test_each_quantile_is_calibrated_at_each_step(values):
    below = (errors_of(values, announce(values)[0], 1500) < 0).mean(axis=0)
    assert np.abs(below - [0.1, 0.5, 0.9]).max() < 0.035


def test_far_levels_are_calibrated_too():
    values = np.random.default_rng(0).standard_t(4, 20000)
    bands = np.array([f.quantiles[0] for f in forecasts_of(values, quantiles=(0.01, 0.99))[5000:-1]])
    assert 0.012 < ((values[5001:] < bands[:, 0]) | (values[5001:] > bands[:, 1])).mean() < 0.03


def test_surprise_is_a_tail_probability():
    surprises = np.array([forecast.surprise for forecast in forecasts_of(wave(20000, 40))[2000:]])
    assert (surprises > 0.3).mean() == pytest.approx(0.5, abs=0.08)
    assert (surprises > 1).mean() == pytest.approx(0.1, abs=0.02)
    assert 0.003 < (surprises > 2).mean() < 0.02


def test_the_second_of_two_spikes_is_a_surprise_too():
    values = wave(3100, 40)
    values[[3000, 3020]] += 5
    forecasts = forecasts_of(values)
    assert min(forecasts[3000].surprise, forecasts[3020].surprise) > 3


def test_skill_and_coverage_tell_how_far_to_trust():
    regular, random = forecasts_of(wave(4000, 20, noise=0.02))[-1], forecasts_of(walk(4000))[-1]
    assert regular.skill > 0.8
    assert abs(random.skill) < 0.05
    assert [regular.coverage, random.coverage] == pytest.approx([0.8, 0.8], abs=0.04)


def test_it_abstains_at_first_and_where_most_automata_are_in_new_states():
    forecasts = forecasts_of([*np.resize([0.0, 1.0], 600), 30.0])
    assert [forecast.reason for forecast in forecasts[:3]] == ["warming_up"] * 3
    assert {(forecast.status, forecast.novelty) for forecast in forecasts[300:600]} == {("ok", 0.0)}
    assert (forecasts[-1].reason, forecasts[-1].quantiles) == ("new_state", None)
    assert forecasts[-1].novelty > 0.5


def test_a_band_widens_while_readings_are_missing():
    forecasts = forecasts_of([*walk(1000), *[np.nan] * 100])
    widths = [np.ptp(forecasts[index].quantiles[0]) for index in (999, 1005, 1099)]
    assert widths[0] * 1.5 < widths[1] < widths[2] / 1.5
    assert forecasts[-1].surprise is None


def test_a_correction_tells_what_the_reading_overturned():
    values = walk(1500)
    forecasts = forecasts_of(values)
    corrected = [index for index in range(500, 1500) if forecasts[index].correction]
    assert len(corrected) > 100
    for index in corrected:
        before, after, correction = (
            forecasts[index - 1].quantiles,
            forecasts[index].quantiles,
            forecasts[index].correction,
        )
        assert correction.observed == values[index]
        assert correction.material == (not before[0, 0] <= values[index] <= before[0, 2])
        assert all(was != now for _, was, now in correction.replaced)
        moved = [(step, before[step, 1], after[step - 1, 1]) for step in range(1, 12)]
        assert list(correction.revisions) == [revision for revision in moved if revision[1] != revision[2]]
