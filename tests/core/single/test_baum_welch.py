"""Baum-Welch: where it starts, that it helps, and its result on a stream."""

import tomllib

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from sigaut_core import Forecaster, ModelSettings, SnapshotError, study
from tests.support.single import feed, plugin, single, wave

NUMBERS = wave(120)
VECTORS = list(zip(NUMBERS, wave(120, seed=1), strict=True))
TEXTS = ["open" if value > 11 else "ajar" if value > 9 else "shut" for value in NUMBERS]
PHASE = {"kind": "phase", "period": 12, "count": 4}
CASES = {
    "normal": (NUMBERS, {}),
    "normal vectors": (VECTORS, {}),
    "edges, one class never met": (NUMBERS, {"clustering": {"kind": "edges", "edges": [0, 9, 11]}}),
    "bins": (NUMBERS, {"clustering": {"kind": "bins", "count": 4, "warm_up": 24}}),
    "k-means": (VECTORS, {"clustering": {"kind": "kmeans", "count": 3, "warm_up": 24}}),
    "plugin": (NUMBERS, {"clustering": plugin("Above")}),
    "text": (TEXTS, {}),
}
COIN = {"states": ["a", "b"], "transitions": [[0.9, 0.1], [0.3, 0.7]], "means": [[0], [10]], "deviations": [[1], [2]]}


def refined(name, iterations=3):
    readings, automaton = CASES[name]
    forecaster = single([PHASE], **automaton)
    feed(forecaster, readings)
    return readings, forecaster, study.refine(forecaster, readings, iterations)


@pytest.mark.parametrize("name", ["normal", "bins"])
def test_it_raises_the_likelihood_and_leaves_the_forecaster_alone(name):
    readings, forecaster, _ = refined(name)
    snapshot = forecaster.to_bytes()
    refinement = study.refine(forecaster, [*readings, None, *readings], iterations=5)
    assert refinement.after > refinement.before + 5
    assert refinement.model.transmat_.shape == (len(refinement.states),) * 2
    assert forecaster.to_bytes() == snapshot


def test_it_starts_from_the_automatons_transitions():
    forecaster = single([{"kind": "recent"}])
    feed(forecaster, TEXTS)
    matrices = study.export(forecaster)
    places = [matrices.states.index(reading) for reading in TEXTS]
    expected = np.log(matrices.transitions.toarray()[places[:-1], places[1:]]).sum() + np.log(1 / 3)
    assert study.refine(forecaster, TEXTS, iterations=1).before == pytest.approx(expected, abs=0.1)


def test_it_starts_from_each_states_own_mean_and_variance():
    """The states follow in one direction only, and are far apart, so the likelihood is that of a single path."""
    points = np.random.default_rng(0).normal([0, 20, 50], [1, 2, 3], (40, 3))
    forecaster = single([{"kind": "phase", "period": 3}])
    feed(forecaster, points.ravel())
    deviations = np.sqrt(points.var(axis=0) + 1e-4 * points.var())
    expected = norm.logpdf(points, points.mean(axis=0), deviations).sum() + np.log(1 / 3)
    assert study.refine(forecaster, points.ravel(), iterations=1).before == pytest.approx(expected, abs=0.01)


def test_a_state_whose_readings_are_all_alike_still_has_a_width():
    forecaster, readings = single([{"kind": "phase", "period": 2}]), [1.0, 5.0] * 10
    feed(forecaster, readings)
    assert np.min(study.refine(forecaster, readings, iterations=1).settings.hmm.deviations) > 0


@pytest.mark.parametrize("name", CASES)
def test_a_stream_forecasts_what_hmmlearn_would(name):
    readings, original, refinement = refined(name)
    model, forecast = refinement.model, feed(Forecaster(2, model=refinement.settings), readings)[-1]
    classes = original._engine.automaton.clustering
    observed = readings if forecast.probabilities is None else [classes.find(reading) for reading in readings]
    occupancy = model.predict_proba(np.reshape(observed, (len(readings), -1)))[-1] @ model.transmat_ @ model.transmat_
    if forecast.probabilities is None:
        deviations = np.sqrt(model.covars_.diagonal(axis1=1, axis2=2))
        median = forecast.quantiles[1, 1]
        assert_allclose(forecast.distribution.cdf(median, 2), occupancy @ norm.cdf(median, model.means_, deviations))
        assert_allclose(forecast.distribution.cdf(median, 2), 0.5, atol=0.005)
    else:
        expected = (occupancy @ model.emissionprob_)[: len(classes.labels)]
        assert_allclose([forecast.probabilities[label][1] for label in classes.labels], expected, atol=1e-4)


@pytest.mark.parametrize("name", CASES)
def test_it_goes_through_toml_and_snapshots(name):
    readings, _, refinement = refined(name, iterations=1)
    model = ModelSettings(**tomllib.loads(refinement.to_toml())["model"])
    assert model == refinement.settings
    unbroken, restored = Forecaster(2, model=model), Forecaster(2, model=model)
    for reading in [*readings[:4], None, *readings[5:9]]:
        restored = Forecaster.from_bytes(restored.to_bytes(), model=model)
        assert restored.update(reading) == unbroken.update(reading)
    assert restored.describe() == unbroken.describe()


def test_a_snapshot_of_it_never_imports_a_plugin():
    with pytest.raises(SnapshotError, match="uses the plugin"):
        Forecaster.from_bytes(Forecaster(model=refined("plugin")[2].settings).to_bytes())


@pytest.mark.parametrize(("gap", "prior"), [(0, 0.9), (1, 0.84), (256, 0.75), (257, 0.5)])
def test_a_gap_moves_alpha_on_and_a_long_one_starts_it_again(gap, prior):
    forecaster = Forecaster(1, model=ModelSettings(hmm=COIN))
    forecaster.update(-3.0)
    forecaster.skip(gap)
    weights = np.array([prior, 1 - prior]) * norm.pdf(3.5, [0, 10], [1, 2])
    expected = weights / weights.sum() @ COIN["transitions"] @ norm.cdf(5, [0, 10], [1, 2])
    assert forecaster.update(3.5).distribution.cdf(5) == pytest.approx(expected, abs=1e-6)


@pytest.mark.filterwarnings("error")
def test_readings_that_it_never_met_do_no_harm():
    assert np.isfinite(feed(Forecaster(model=ModelSettings(hmm=COIN)), [1e308, -1e308, 0.0])[-1].quantiles).all()
    forecast = feed(Forecaster(model=refined("text")[2].settings), ["open", "stuck"])[-1]
    assert (set(forecast.probabilities), forecast.surprise) == (set(TEXTS), 12)


def test_it_describes_the_likeliest_state():
    forecaster = Forecaster(model=ModelSettings(hmm=COIN))
    feed(forecaster, [0.0, 0.0, 10.0])
    (hmm,) = forecaster.describe()["automata"]
    assert (hmm["current"], hmm["states"]) == ("b", [{"label": "a", "visits": 2}, {"label": "b", "visits": 1}])
    assert hmm["transitions"][1] == {"from": "a", "to": "b", "probability": 0.1}


def test_other_kinds_of_reading():
    assert feed(Forecaster(1, model=ModelSettings(hmm=COIN)), "abab")[-1].probabilities["a"] == (1,)
    with pytest.raises(ValueError, match="a vector of 2, but the hmm takes"):
        Forecaster(model=ModelSettings(hmm=COIN)).update([1, 2])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"states": ["a", "a"]}, "a name of its own"),
        ({"transitions": [[1, 0]]}, "transitions must be 2 rows of 2"),
        ({"transitions": [[0.5, 0.4], [0, 1]]}, "sum to 1"),
        ({"transitions": [[1.5, -0.5], [0, 1]]}, "probabilities"),
        ({"deviations": [[1], [0]]}, "above 0"),
        ({"means": [[0], [1e308]]}, "means must be"),
        ({"means": [[0], [1, 2]]}, "means must be"),
        ({"emissions": [[1], [1]]}, "either means"),
        ({"maens": []}, "maens"),
    ],
)
def test_bad_settings_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        ModelSettings(hmm=COIN | change)


def test_it_is_the_whole_model():
    with pytest.raises(ValueError, match="whole model"):
        ModelSettings(hmm=COIN, automata=[{"classifiers": [PHASE]}])
