"""Continuous events, held to their own integrals, to SciPy and to the fastkde package."""

import numpy as np
import pytest
from fastkde import fastKDE
from numpy.testing import assert_allclose
from scipy.integrate import cumulative_trapezoid, trapezoid
from scipy.stats import gaussian_kde

from sigaut_core import study
from sigaut_core.densities.self_consistent import self_consistent
from tests.support.single import feed, plugin, single, wave

ONE_STATE = {"kind": "grid", "width": 1e9}
KERNELS = [{"kind": "gaussian"}, {"kind": "epanechnikov"}, {"kind": "self_consistent"}, plugin("Logistic")]
every_kernel = pytest.mark.parametrize("kernel", KERNELS, ids=["gaussian", "epanechnikov", "self-consistent", "plugin"])


def two_humps(size, dimension):
    random = np.random.default_rng(0)
    points = random.normal(0, 1, (size, dimension)) + 3.5 * (random.random((size, 1)) < 0.35)
    return 50 + points @ np.triu(np.ones((dimension, dimension)))


def forecast_of_wave(kernel, vector=False):
    readings = list(zip(wave(200), wave(200, seed=1), strict=True)) if vector else wave(200)
    return feed(single([{"kind": "edges", "edges": [9, 11]}], emissions=kernel), readings)[-1]


@every_kernel
def test_density_distribution_function_quantiles_and_samples_agree(kernel):
    forecast = forecast_of_wave(kernel)
    distribution, at, levels = forecast.distribution, np.linspace(0, 20, 2001), [0.1, 0.5, 0.9]
    paths = distribution.sample(4000, seed=1)
    for step in (1, 3):
        density = distribution.density(at, step)
        assert trapezoid(density, at) == pytest.approx(1, abs=1e-3)
        assert_allclose(cumulative_trapezoid(density, at), distribution.cdf(at[1:], step), atol=1e-3)
        assert_allclose(distribution.cdf(distribution.quantile(levels, step), step), levels, atol=1e-9)
        assert_allclose(distribution.cdf(forecast.quantiles[step - 1], step), levels, atol=0.005)
        assert_allclose(distribution.cdf(np.quantile(paths[:, step - 1], levels), step), levels, atol=0.025)


@every_kernel
def test_a_joint_density_integrates_to_one_and_has_its_components_as_marginals(kernel):
    forecast = forecast_of_wave(kernel, vector=True)
    axis = np.linspace(3, 17, 101)
    joint = forecast.distribution.density(np.stack(np.meshgrid(axis, axis, indexing="ij"), axis=-1), 2)
    assert trapezoid(trapezoid(joint, axis), axis) == pytest.approx(1, abs=5e-3)
    marginals = forecast.distribution.cdf(np.column_stack([axis, axis]), 2)
    assert_allclose(cumulative_trapezoid(trapezoid(joint, axis, axis=0), axis), marginals[1:, 1], atol=0.01)
    assert forecast.quantiles.shape == (3, 3, 2)
    assert_allclose(forecast.quantiles[1], forecast.distribution.quantile([0.1, 0.5, 0.9], 2), atol=0.05)
    assert np.corrcoef(forecast.distribution.sample(500)[:, 2].T)[0, 1] > 0.6


def test_sample_paths_are_seeded_and_follow_the_transitions():
    readings = np.concatenate([[0, 10, 20] if up else [0, -10, -20] for up in np.arange(30) % 3 == 0])
    distribution = feed(single([{"kind": "grid", "width": 5}]), [*readings, 0])[-1].distribution
    paths = distribution.sample(200, seed=4)
    assert {tuple(path) for path in paths.round()} == {(10, 20, 0), (-10, -20, 0)}
    assert (paths == distribution.sample(200, seed=4)).all()
    assert (paths != distribution.sample(200, seed=5)).any()


def test_a_distribution_never_changes():
    forecaster = single([{"kind": "grid", "width": 2}], max_states=4, max_points=8, keep_points="recent")
    distribution = feed(forecaster, [1.0, 1.2, 3.0, 3.5] * 5)[-1].distribution
    before = distribution.density([1, 3]).tolist(), distribution.sample(5).tolist()
    feed(forecaster, wave(60))
    assert (distribution.density([1, 3]).tolist(), distribution.sample(5).tolist()) == before


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_the_normal_kernel_agrees_with_scipy(dimension):
    points = two_humps(150, dimension)
    distribution = feed(single([ONE_STATE], horizon=1, max_points=150), points)[-1].distribution
    assert_allclose(distribution.density(points + 0.3), gaussian_kde(points.T)(points.T + 0.3), rtol=1e-8)


@pytest.mark.parametrize(("dimension", "tolerance"), [(1, 0.01), (2, 0.03), (3, 0.15)])
def test_the_self_consistent_estimate_agrees_with_fastkde(dimension, tolerance):
    """The tolerance is on the greatest difference, as a share of the peak."""
    points = two_humps(2000, dimension)
    data = points[:, 0] if dimension == 1 else points.T
    theirs = fastKDE.fastKDE(
        data, num_points={1: 257, 2: 65, 3: 33}[dimension], positive_shift=True, do_save_marginals=False
    )
    grid = np.stack(np.meshgrid(*theirs.axes, indexing="ij"), axis=-1).reshape(-1, dimension)
    ours = self_consistent(points, np.ones(dimension)).pdf(grid)
    assert np.abs(ours - theirs.pdf.T.ravel()).max() < tolerance * theirs.pdf.max()


def test_the_points_kept_are_a_fair_sample_of_all_or_else_the_latest():
    readings = np.linspace(0, 1, 600)
    sampled, recent = (
        single([ONE_STATE], horizon=1, keep_points=way, keep_instants=True) for way in ("sample", "recent")
    )
    assert feed(sampled, readings)[-1].quantiles[0] == pytest.approx([0.1, 0.5, 0.9], abs=0.15)
    assert feed(recent, readings)[-1].quantiles[0, 1] == pytest.approx(readings[-32], abs=0.01)
    assert study.rebuild(recent).densities[0](0.5) == pytest.approx(1, abs=0.01)


def test_quantiles_are_calibrated_and_surprise_is_the_tail_probability():
    forecasts = feed(single([{"kind": "phase", "period": 12}], horizon=1), readings := wave(900))
    assert 0.76 < forecasts[-1].coverage < 0.88
    assert forecasts[-1].skill > 0.6
    for before, after, reading in list(zip(forecasts, forecasts[1:], readings[1:], strict=False))[-30:]:
        below = before.distribution.cdf(reading)
        assert after.surprise == pytest.approx(-np.log10(2 * min(below, 1 - below)), abs=0.05)
