"""The paper's model as a user meets it: matrices, limits, gaps, classes and settings."""

import subprocess
import sys

import numpy as np
import pytest
from msgpack import packb
from numpy.testing import assert_allclose

from sigaut_core import Forecaster, ModelSettings, study
from tests.support.single import feed, single, wave

CHAIN = np.array([[0.7, 0.3, 0.0], [0.1, 0.6, 0.3], [0.5, 0.1, 0.4]])
RECENT, GRID = {"kind": "recent"}, {"kind": "grid", "width": 1}


def walk(size):
    state, states = 0, []
    for chance in np.random.default_rng(0).random(size):
        states.append("abc"[state])
        state = int(np.searchsorted(CHAIN[state].cumsum(), chance))
    return states


def test_a_known_markov_chain_is_recovered():
    forecaster = single([RECENT], horizon=2)
    forecast = feed(forecaster, [*walk(4000), "a"])[-1]
    matrices = study.export(forecaster)
    assert matrices.states == matrices.events == ("a", "b", "c", "(none)")
    assert_allclose(matrices.transitions.toarray()[:3, :3], CHAIN, atol=0.03)
    assert_allclose([forecast.probabilities[name][1] for name in "abc"], (CHAIN @ CHAIN)[0], atol=0.03)


@pytest.mark.parametrize("limits", [{"max_states": 5}, {"max_successors": 2}, {"max_states": 2, "max_successors": 1}])
def test_rows_sum_to_one_after_states_and_moves_are_retired(limits):
    forecaster = single([GRID], clustering={"kind": "edges", "edges": [3, 6]}, **limits)
    for reading in np.random.default_rng(0).uniform(0, 9, 150):
        forecaster.update(reading)
        matrices = study.export(forecaster)
        assert_allclose(matrices.transitions.sum(axis=1), 1)
        assert_allclose(matrices.emissions.sum(axis=1), 1)
    assert len(matrices.states) - 1 == limits.get("max_states", 9)
    assert np.diff(matrices.transitions.indptr).max() <= limits.get("max_successors", 5)


def test_a_retired_state_leaves_nothing_to_the_one_that_takes_its_place():
    forecaster = single([GRID], max_states=3, clustering={"kind": "classes"})
    feed(forecaster, [1, 2, 1, 2, 1, 3, 2, 1, 4])
    matrices = study.export(forecaster)
    assert matrices.states[:3] == ("[1, 2)", "[2, 3)", "[4, 5)")
    assert_allclose(matrices.transitions.toarray()[:3], [[0, 2 / 3, 1 / 3, 0], [1, 0, 0, 0], [0, 0, 0, 1]])
    assert matrices.emissions.toarray()[2].tolist() == [0, 0, 0, 1, 0]


def test_fifty_fives_and_then_a_new_value():
    forecaster = single([GRID])
    *_, before, after = feed(forecaster, [5] * 50 + [9])
    assert_allclose(before.quantiles, 5)
    assert (after.reason, after.novelty, after.surprise) == ("new_state", 1, 12)
    assert_allclose(study.export(forecaster).transitions.toarray(), [[0.98, 0.02, 0], [0, 0, 1], [0, 0, 1]])


def test_a_ramp_does_not_grow_the_model():
    forecaster = single([GRID], max_states=16)
    sizes = [
        (feed(forecaster, range(start, start + 500)), len(packb(forecaster._engine.save())))[1]
        for start in (0, 500, 1000)
    ]
    assert sizes[2] <= sizes[1] + 8


def test_a_discounted_row_survives_a_long_absence():
    forecaster = single([RECENT], transitions={"kind": "discounted", "discount": 0.5})
    feed(forecaster, "abac")
    forecaster.skip(10**9)
    next_step = {name: steps[0] for name, steps in forecaster.update("a").probabilities.items()}
    assert next_step == pytest.approx({"a": 0, "b": 0.2, "c": 0.8})


def test_a_negative_weight_is_refused_and_changes_nothing():
    forecaster = single([GRID], transitions={"kind": "mean"})
    feed(forecaster, [1.0, 2.0, 1.0])
    before = study.export(forecaster).transitions.toarray()
    with pytest.raises(ValueError, match="negative weight"):
        forecaster.update(-1.0)
    assert (study.export(forecaster).transitions.toarray() == before).all()
    assert forecaster.update(2.0).surprise < 1


def test_a_gap_advances_the_forecast_and_teaches_no_move():
    forecaster = single([RECENT], horizon=1, keep_instants=True)
    feed(forecaster, "abcabca")
    assert forecaster.update(None).probabilities["c"] == (1,)
    forecaster.skip(3)
    assert forecaster.update("c").surprise == 0
    assert ("a", "c") not in study.instants(forecaster)
    assert study.instants(forecaster)[None, "c"] == (11,)
    forecaster.skip(10**15)
    assert forecaster.update(None).reason == "new_state"
    assert forecaster.update("a").probabilities["b"] == (1,)


def test_a_valve_is_forecast_with_no_settings():
    forecast = feed(Forecaster(horizon=6), ([True] * 3 + [False] * 5) * 20 + [True])[-1]
    assert forecast.probabilities == {"true": (1, 1, 0, 0, 0, 0), "false": (0, 0, 1, 1, 1, 1)}
    assert (forecast.quantiles, forecast.coverage) == (None, None)
    assert forecast.skill == 1


def test_classes_beyond_the_limit_share_one():
    forecast = feed(Forecaster(), [f"message {index}" for index in range(45)] + ["message 0", "message 1"])[-1]
    assert len(forecast.probabilities) == 33
    assert "(other)" in forecast.probabilities


def test_text_gets_the_default_where_the_automaton_needs_numbers():
    assert feed(single([GRID]), "ababab")[-1].probabilities["a"] == (1, 0, 1)


def test_an_automaton_that_cannot_take_the_readings_says_why():
    with pytest.raises(ValueError, match=r"vector of 2.*component 2"):
        single([{**GRID, "component": 2}]).update([1, 2])


def test_learnt_bins_hold_equal_shares_and_give_a_repeated_value_its_own():
    bins = {"kind": "bins", "count": 4, "warm_up": 8}
    forecasts = feed(single([RECENT], clustering=bins), [1, 2, 3, 4, 5, 6, 7, 8] * 3)
    assert [forecast.reason for forecast in forecasts[6:8]] == ["warming_up", "new_state"]
    assert list(forecasts[-1].probabilities) == ["[-inf, 2.5)", "[2.5, 4.5)", "[4.5, 6.5)", "[6.5, inf)"]
    idle = feed(single([RECENT], clustering=bins), [0, 0, 0, 0, 0, 0, 0, 9] * 3)
    assert list(idle[-1].probabilities) == ["[-inf, 4.5)", "[4.5, inf)"]


def test_k_means_finds_clusters_whatever_the_units():
    corners = np.array([[0, 0], [1e-3, 0], [0, 1e6]])
    points = np.tile(corners, (30, 1)) + np.random.default_rng(0).normal(0, 0.02, (90, 2)) * [1e-3, 1e6]
    forecast = feed(single([RECENT], clustering={"kind": "kmeans", "count": 3, "warm_up": 30}), points)[-1]
    assert sorted(forecast.probabilities.values()) == [(0, 0, 1), (0, 1, 0), (1, 0, 0)]
    assert_allclose(forecast.quantiles[:, 1] / [1e-3, 1e6], [[0, 0], [1, 0], [0, 1]], atol=0.05)


def test_a_lookahead_keeps_its_estimates_while_they_hold():
    forecaster = single([{"kind": "lookahead", "depth": 5}])
    feed(forecaster, "abc" * 5)
    lookahead = forecaster._engine.automaton.lookahead
    sampled = lookahead.samples
    assert not any(forecast.correction for forecast in feed(forecaster, "abc" * 4))
    assert lookahead.samples - sampled == 12
    forecast = forecaster.update("c")
    assert forecast.reason == "new_state"
    assert (forecast.correction.estimated, forecast.correction.observed, forecast.correction.material) == (
        "a",
        "c",
        True,
    )
    assert forecast.correction.replaced[:2] == ((5, "c a b c a", "c a b c c"), (4, "a b c a b", "?"))


def test_a_word_too_long_to_spell_still_recurs():
    forecast = feed(single([{"kind": "lookahead", "depth": 40}]), "aab" * 20)[-1]
    assert forecast.probabilities == {"a": (1, 1, 0), "b": (0, 0, 1)}


@pytest.mark.parametrize("emits", ["value", "move"])
def test_a_combined_automaton_gives_the_bank_what_it_lacks(emits):
    pattern = np.tile(np.random.default_rng(0).normal(0, 1, 150), 8)
    mine = {"name": "mine", "classifiers": [{"kind": "phase", "period": 150}], "emits": emits}
    errors = []
    for automata in ([], [mine]):
        model = ModelSettings(preset="light", without=("phase",), automata=automata, combine=True)
        forecaster = Forecaster(2, model=model)
        medians = [forecast.quantiles[1, 1] for forecast in feed(forecaster, pattern)[-202:-2]]
        errors.append(np.abs(medians - pattern[-200:]).mean())
    assert errors[1] < errors[0] / 2
    assert "mine" in [automaton["name"] for automaton in forecaster.describe()["automata"]]


def test_it_forecasts_across_256_missing_readings_and_no_more():
    forecaster = single([RECENT], horizon=1)
    feed(forecaster, "abcabca")
    forecaster.skip(255)
    assert forecaster.update(None).probabilities["c"] == (1,)
    assert forecaster.update(None).reason == "new_state"


@pytest.mark.parametrize("emissions", ["count", "gaussian"])
@pytest.mark.parametrize("vector", [False, True])
def test_a_correction_is_material_if_the_reading_left_the_announced_band(emissions, vector):
    readings = list(zip(wave(150), wave(150, seed=1), strict=True)) if vector else wave(150)
    parts, edges = [{"kind": "lookahead", "depth": 1}], {"kind": "edges", "edges": [10]}
    forecasts = feed(single(parts, clustering=edges, emissions={"kind": emissions}), readings)
    seen = set()
    for before, after, reading in zip(forecasts, forecasts[1:], readings[1:], strict=False):
        if correction := after.correction:
            low, _, high = before.quantiles[0]
            assert correction.material == np.any((reading < low) | (reading > high))
            assert np.array_equal(correction.before, before.quantiles[:, 1])
            assert after.reason or np.array_equal(correction.after, after.quantiles[:, 1])
            seen.add(correction.material)
    assert True in seen


@pytest.mark.parametrize(
    ("model", "readings", "message"),
    [
        (ModelSettings(automata=[{"classifiers": [GRID]}]), [], "no reading yet"),
        (ModelSettings(preset="paper"), [None], "no reading yet"),
        (ModelSettings(), [], "runs a bank"),
        (ModelSettings(automata=[{"classifiers": [GRID]}], combine=True), [1.0], "runs a bank"),
        (ModelSettings(hmm={"states": ["a"], "transitions": [[1]], "means": [[0]], "deviations": [[1]]}), [], "fixed"),
    ],
)
def test_study_says_why_there_is_nothing_to_export(model, readings, message):
    forecaster = Forecaster(model=model)
    feed(forecaster, readings)
    with pytest.raises(ValueError, match=message):
        study.export(forecaster)


@pytest.mark.parametrize(
    ("automaton", "message"),
    [
        ({"classifiers": []}, "1 to 16 classifiers"),
        ({"classifiers": [{"kind": "bens"}]}, "bens.*did you mean 'bins'"),
        ({"classifiers": [{"kind": "bins", "cuont": 3}]}, "cuont.*did you mean 'count'"),
        ({"classifiers": [{"kind": "edges", "edges": [2, 1]}]}, "rising"),
        ({"classifiers": [{"kind": "plugin", "name": "Mine"}]}, "module:Class"),
        ({"classifiers": [GRID], "transitions": {"kind": "discounted", "discount": 1.5}}, "from 0 to 1"),
        (
            {"classifiers": [GRID], "emissions": {"kind": "gaussian"}, "bandwidth": [[1, 2], [2, 1]]},
            "positive definite",
        ),
        ({"classifiers": [GRID], "emissions": {"kind": "count"}, "bandwidth": [[1]]}, "belongs to a kernel"),
        ({"classifiers": [GRID], "emits": "move"}, "combine"),
    ],
)
def test_bad_settings_are_named(automaton, message):
    with pytest.raises(ValueError, match=message):
        ModelSettings(automata=[automaton])


def test_settings_do_not_load_numpy():
    code = """
import sys, sigaut_core
sigaut_core.ModelSettings(automata=[{"classifiers": [{"kind": "bins"}]}])
assert "numpy" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], check=True)
