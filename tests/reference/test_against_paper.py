"""The product, held to the literal reading in paper.py on seeded random signals."""

from collections import Counter
from itertools import takewhile
from math import floor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sigaut_core import study
from tests.reference import paper
from tests.support.single import feed, single

HORIZON = 4
EDGES = {"kind": "edges", "edges": [1, 2]}
CLASSES = "abc"


def letter(reading):
    return CLASSES[(reading >= 1) + (reading >= 2)]


def run_length(signal):
    return len(list(takewhile(lambda reading: letter(reading) == letter(signal[-1]), reversed(signal))))


# Each of ours, beside the same thing as a function of the whole signal.
CLASSIFIERS = [
    ([EDGES], lambda s: letter(s[-1])),
    ([{"kind": "grid", "width": 0.5}], lambda s: floor(s[-1] / 0.5)),
    ([{"kind": "phase", "period": 3}], lambda s: (len(s) - 1) % 3),
    ([EDGES, {"kind": "phase", "period": 2}], lambda s: (letter(s[-1]), len(s) % 2)),
    ([{"kind": "dwell", "exact": 100}], lambda s: (letter(s[-1]), run_length(s))),
    ([{"kind": "rank", "window": 4, "count": 2}], lambda s: sorted(s[-4:]).index(s[-1]) * 2 // len(s[-4:])),
]
STATISTICS = [
    ({"kind": "count"}, paper.count),
    ({"kind": "discounted", "discount": 0.8}, paper.discounted(0.8)),
    ({"kind": "mean"}, paper.mean),
    ({"kind": "region", "low": 0.5, "high": 2.5}, paper.in_region(0.5, 2.5)),
    ({"kind": "latest", "low": 0.25}, paper.latest(0.25, np.inf)),
    ({"kind": "plugin", "name": "tests.support.plugins:Squares"}, lambda s, instants: sum(s[i] ** 2 for i in instants)),
    (
        {"kind": "plugin", "name": "tests.support.plugins:MedianReading"},
        lambda s, instants: np.median([s[i] for i in instants]) if instants else 0,
    ),
]

readings = st.integers(0, 11).map(lambda quarters: quarters / 4)
classifiers, statistics = st.sampled_from(CLASSIFIERS), st.sampled_from(STATISTICS)


def signals(shortest=1, elements=readings):
    return st.integers(shortest, 45).flatmap(lambda size: st.lists(elements, min_size=size, max_size=size))


def discrete(parts, sigma=STATISTICS[0], rho=STATISTICS[0], seed=0):
    chosen = {"transitions": sigma[0], "emissions": rho[0], "clustering": EDGES}
    return single(parts, horizon=HORIZON, seed=seed, keep_instants=True, **chosen)


def hmm_of(isa, signal, sigma, rho):
    emissions = paper.emissions(isa, signal, rho[1], letter, CLASSES)
    return paper.initial(isa), paper.transitions(isa, signal, sigma[1]), emissions


def assert_same_hmm(matrices, hmm):
    ours = (matrices.initial, matrices.transitions.toarray(), matrices.emissions.toarray())
    for found, expected in zip(ours, hmm, strict=True):
        assert_allclose(found, expected, atol=1e-12)


def assert_same_instants(forecaster, isa):
    names = dict(zip([None, *study.export(forecaster).states[:-1]], isa.states, strict=True))
    found = {(names[p], names[q]): set(instants) for (p, q), instants in study.instants(forecaster).items()}
    assert found == {pair: instants for pair, instants in isa.instants.items() if instants}


def assert_same_forecast(forecast, hmm):
    expected = np.array([paper.forecast(*hmm, step) for step in range(1, HORIZON + 1)])[:, :-1]
    if expected.sum(axis=1).min() == 0:
        assert (forecast.reason, forecast.probabilities, forecast.quantiles) == ("new_state", None, None)
    else:
        found = np.transpose(list(forecast.probabilities.values()))
        assert_allclose(found, expected / expected.sum(axis=1, keepdims=True), atol=1e-12)


@settings(max_examples=120)
@given(signals(), classifiers, statistics, statistics)
def test_states_instants_matrices_and_forecasts(signal, classifier, sigma, rho):
    forecaster = discrete(classifier[0], sigma, rho)
    forecast = feed(forecaster, signal)[-1]
    isa = paper.isa_of(classifier[1], signal)
    hmm = hmm_of(isa, signal, sigma, rho)
    assert_same_instants(forecaster, isa)
    assert_same_hmm(study.export(forecaster), hmm)
    assert_same_hmm(study.rebuild(forecaster), hmm)
    assert_same_forecast(forecast, hmm)


@given(signals(), classifiers)
def test_it_abstains_exactly_in_new_states(signal, classifier):
    isa = None
    for i, forecast in enumerate(feed(discrete(classifier[0]), signal)):
        isa = paper.next_isa(isa, classifier[1](signal[: i + 1]))
        assert (forecast.reason == "new_state") == isa.is_new(isa.current) == forecast.novelty


@pytest.mark.parametrize("bandwidth", [[[0.09]], [[0.5, 0.2], [0.2, 0.3]]])
@settings(max_examples=20)
@given(st.data())
def test_continuous_forecasts(bandwidth, data):
    points = readings if len(bandwidth) == 1 else st.tuples(readings, readings)
    signal, at = data.draw(signals(4, points)), data.draw(points)
    phase = {"kind": "phase", "period": 3}
    forecaster = single(
        [phase], horizon=HORIZON, emissions={"kind": "gaussian"}, bandwidth=bandwidth, keep_instants=True
    )
    forecast = feed(forecaster, signal)[-1]
    isa = paper.isa_of(lambda s: (len(s) - 1) % 3, signal)
    heights = paper.densities(isa, signal, paper.normal_kernel(bandwidth), at)
    for matrices in (study.export(forecaster), study.rebuild(forecaster)):
        assert_allclose([density(at) for density in matrices.densities], heights[:-1], rtol=1e-9)
    for step in range(1, HORIZON + 1):
        expected = paper.forecast(paper.initial(isa), paper.transitions(isa, signal, paper.count), heights, step)
        assert_allclose(forecast.distribution.density(at, step), expected, rtol=1e-9)


def word(past, future):
    return "".join(map(letter, future))


def phased_word(past, future):
    return f"phase {(len(past) - 1) % 2} > {word(past, future)}"


lookaheads = st.sampled_from([([], word), ([{"kind": "phase", "period": 2}], phased_word)])
# Few enough letters that words recur.
repetitive = signals(6, st.sampled_from([0.25, 0.75, 0.5, 1.5, 1.25]))


def replay_estimates(forecaster, check):
    """The reference's sampler, which takes the product's estimates and has `check` look at each."""
    letters = iter(state[-1] for state in study.provisional_states(forecaster))

    def estimate(isa):
        sampled = next(letters, None)
        check(isa, sampled)
        return None if sampled is None else CLASSES.index(sampled) + 0.5

    return estimate


@settings(max_examples=120)
@given(repetitive, st.integers(1, 4), lookaheads, statistics, statistics, st.integers(0, 99))
def test_lookahead_with_discrete_events(signal, depth, classifier, sigma, rho, seed):
    forecaster = discrete([*classifier[0], {"kind": "lookahead", "depth": depth}], sigma, rho, seed)
    forecast = feed(forecaster, signal)[-1]
    settled = paper.settled_isa(classifier[1], signal, depth)
    assert_same_instants(forecaster, settled)
    assert_same_hmm(study.export(forecaster), hmm_of(settled, signal, sigma, rho))
    assert_same_hmm(study.rebuild(forecaster), hmm_of(settled, signal, sigma, rho))

    def is_possible(isa, sampled):
        chances = paper.forecast(*hmm_of(isa, signal, sigma, rho), depth + 1)
        assert chances[CLASSES.index(sampled) if sampled else -1] > 0

    isas, new = paper.provisional_isas(classifier[1], signal, depth, replay_estimates(forecaster, is_possible))
    assert list(study.provisional_states(forecaster)) == [isa.current for isa in isas] + [new] * (new is not None)
    if len(isas) < depth:
        assert forecast.reason == "new_state"
    else:
        assert_same_hmm(study.export(forecaster, provisional=True), hmm_of(isas[-1], signal, sigma, rho))
        assert_same_forecast(forecast, hmm_of(isas[-1], signal, sigma, rho))


@settings(max_examples=25)
@given(repetitive, st.integers(1, 3), st.integers(0, 99))
def test_lookahead_with_continuous_events(signal, depth, seed):
    chosen = {"emissions": {"kind": "gaussian"}, "bandwidth": [[0.01]], "clustering": EDGES, "keep_instants": True}
    forecaster = single([{"kind": "lookahead", "depth": depth}], horizon=HORIZON, seed=seed, **chosen)
    forecast = feed(forecaster, signal)[-1]
    assert_same_instants(forecaster, paper.settled_isa(word, signal, depth))
    isas, _ = paper.provisional_isas(word, signal, depth, replay_estimates(forecaster, lambda *_: None))
    assert (forecast.reason is None) == (len(isas) == depth)
    if forecast.reason is None:
        hmm = (paper.initial(isas[-1]), paper.transitions(isas[-1], signal, paper.count))
        heights = paper.densities(isas[-1], signal, paper.normal_kernel([[0.01]]), 0.7)
        assert_allclose(forecast.distribution.density(0.7, 2), paper.forecast(*hmm, heights, 2), rtol=1e-9)


@given(repetitive, st.integers(1, 3), st.integers(0, 99))
def test_the_replacement_scheme(signal, depth, seed):
    forecaster = discrete([{"kind": "lookahead", "depth": depth}], seed=seed)
    forecast, was = forecaster.update(signal[0]), ()
    for n, reading in enumerate(signal[1:], 1):
        previous, forecast = forecast, forecaster.update(reading)
        now = (word((), signal[n - depth + 1 : n + 1]), *study.provisional_states(forecaster))
        if was and was[0][-1] == letter(reading):
            assert now[: len(was)] == was
            assert forecast.correction is None
        elif previous.reason is None:
            padded = (*now, *"?" * depth)
            assert forecast.correction.replaced == tuple((depth - k, was[k], padded[k]) for k in range(depth))
            assert letter(forecast.correction.estimated) == was[0][-1]
            assert forecast.correction.observed == reading
        was = now[1:]


def test_estimates_are_sampled_from_the_forecast_for_one_step_past_the_depth():
    signal, depth, seeds = [CLASSES.index(c) + 0.5 for c in "cbcabacacbcbcbc"], 1, 300
    hmm = hmm_of(paper.settled_isa(word, signal, depth), signal, STATISTICS[0], STATISTICS[0])
    earlier, expected, later = (paper.forecast(*hmm, step) for step in (depth, depth + 1, depth + 2))
    assert min(abs(earlier - expected).max(), abs(later - expected).max()) > 0.3, "a wrong step must show"
    sampled = Counter()
    for seed in range(seeds):
        forecaster = discrete([{"kind": "lookahead", "depth": depth}], seed=seed)
        feed(forecaster, signal)
        sampled[study.provisional_states(forecaster)[0]] += 1
    assert_allclose([sampled[c] / seeds for c in CLASSES], expected[:-1], atol=0.07)
