"""The compiled tables and their mixtures, held to the NumPy densities that they stand for."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sigaut_core import study
from sigaut_core.densities.seeding import generator
from tests.support.single import feed, plugin, single, wave

LEVELS = (0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98)
ONE_STATE = {"kind": "grid", "width": 1e300}
GAUSSIAN = {"kind": "gaussian"}
RANDOM = np.random.default_rng(0)
SIGNALS = {
    "wave": wave(150),
    "walk": RANDOM.normal(size=150).cumsum(),
    "heavy tails": RANDOM.standard_cauchy(150),
    "tiny": 1e-200 * RANDOM.normal(size=150),
    "huge": 1e250 * RANDOM.normal(size=150),
}


def assert_quantiles_invert_the_density(forecast):
    for step, quantiles in enumerate(forecast.quantiles, 1):
        levels = forecast.distribution.cdf(quantiles, step)
        errors = np.abs(levels.T - LEVELS)
        assert errors[..., 1:-1].max() < 0.005
        assert errors.max() < 0.01  # the knots are sparse between a state's bulk and its outliers


@pytest.mark.parametrize("kernel", [GAUSSIAN, {"kind": "epanechnikov"}, plugin("Logistic")], ids=str)
@pytest.mark.parametrize("readings", SIGNALS.values(), ids=SIGNALS)
def test_quantiles_of_overlapping_and_provisional_states(readings, kernel):
    parts = [{"kind": "direction"}, {"kind": "lookahead", "depth": 1}]
    forecaster = single(
        parts, quantiles=LEVELS, emissions=kernel, clustering={"kind": "bins", "count": 2, "warm_up": 9}
    )
    for forecast in feed(forecaster, readings)[-3:]:
        assert_quantiles_invert_the_density(forecast)


@pytest.mark.parametrize("bandwidth", [(), [[4, 1], [1, 0.5]]])
def test_each_component_has_its_own_table(bandwidth):
    readings = list(zip(SIGNALS["walk"], SIGNALS["wave"], strict=True))
    forecaster = single([{"kind": "direction"}], quantiles=LEVELS, emissions=GAUSSIAN, bandwidth=bandwidth)
    assert_quantiles_invert_the_density(feed(forecaster, readings)[-1])


def test_a_state_with_one_reading_is_as_wide_as_the_usual_move():
    forecast = feed(single([{"kind": "phase", "period": 3}], horizon=1, quantiles=(0.1587, 0.5)), [0, 4, 6, 1])[-1]
    assert_allclose(forecast.quantiles[0], [0, 4], atol=0.1)
    forecast = feed(single([{"kind": "phase", "period": 3}], horizon=2, quantiles=(0.1587, 0.5)), [0, 4, 6, 1])[-1]
    assert_allclose(forecast.quantiles[1], [3, 6], atol=0.1)


def test_points_far_apart_beside_a_given_bandwidth():
    forecaster = single([ONE_STATE], horizon=1, quantiles=(0.2, 0.8), emissions=GAUSSIAN, bandwidth=[[1]])
    assert_allclose(feed(forecaster, [0, 1e13] * 4)[-1].quantiles[0], [-0.253, 1e13 + 0.253], rtol=0, atol=0.03)


def test_a_quantile_inside_a_point_mass_is_that_point():
    """The classes of the first component overlap in the second, so no shortcut applies."""
    readings = [(0, 5), (1, 5), (0, 7), (1, 2)] * 8
    forecaster = single([ONE_STATE], horizon=1, quantiles=(0.1, 0.4, 0.6, 0.9), clustering={"kind": "classes"})
    assert feed(forecaster, readings)[-1].quantiles[0].T.tolist() == [[0, 0, 1, 1], [2, 5, 5, 7]]


def test_classes_of_numbers_are_distributed_as_their_last_32_readings():
    forecaster = single([ONE_STATE], horizon=1, quantiles=(0.25, 0.75), clustering={"kind": "edges", "edges": [100]})
    readings = [value for low in [90] * 8 + list(range(32)) for value in (low, 200 + 2 * low)]
    assert_allclose(feed(forecaster, readings)[-1].quantiles[0], [15.5, 231])


def test_the_median_of_a_revision_is_found_even_if_it_was_not_asked_for():
    automaton = {"clustering": {"kind": "edges", "edges": [10]}, "emissions": {"kind": "count"}}
    with_median, without = (
        feed(single([{"kind": "lookahead", "depth": 1}], quantiles=levels, **automaton), wave(80))
        for levels in [(0.1, 0.5, 0.9), (0.1, 0.9)]
    )
    assert [each.correction for each in with_median] == [each.correction for each in without]
    assert any(each.correction and each.correction.revisions for each in without)


def test_a_rebuilt_density_has_all_the_readings_and_an_updated_one_at_most_max_points():
    readings, at = RANDOM.normal(size=300), np.linspace(-2, 2, 9)
    few, enough = (single([ONE_STATE | {"width": 1e9}], max_points=most, keep_instants=True) for most in (64, 300))
    for forecaster in (few, enough):
        feed(forecaster, readings + 10)
    exact = study.rebuild(few).densities[0](at + 10)
    assert_allclose(study.export(enough).densities[0](at + 10), exact)
    assert np.abs(study.export(few).densities[0](at + 10) - exact).max() > 0.01


@pytest.mark.parametrize("seed", [0, 1, 2**32 - 1, 2**32, 0x9E3779B97F4A7C15, 2**64 - 1])
def test_a_seed_gives_the_random_numbers_that_numpy_gives(seed):
    assert generator(seed).bit_generator.state == np.random.default_rng(seed).bit_generator.state


@pytest.mark.parametrize("kernel", [GAUSSIAN, {"kind": "epanechnikov"}], ids=str)
def test_the_quick_sample_is_the_one_that_the_density_draws(kernel):
    forecaster = single([ONE_STATE], emissions=kernel)
    feed(forecaster, wave(30))
    densities = forecaster._engine.automaton.emission.densities
    for seed in range(5):
        assert_allclose(densities.sample(0, generator(seed)), densities.density(0).sample(generator(seed), 1)[0])
