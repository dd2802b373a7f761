"""The default bank's automaton with lookahead, which gives its corrections."""

import numpy as np
import pytest

from sigaut_core import Forecaster, ModelSettings
from tests.support.single import feed

WALK = np.random.default_rng(0).normal(0, 1, 1500).cumsum().tolist()


@pytest.mark.parametrize("settings", [{}, {"horizon": 1}, {"horizon": 60}, {"model": ModelSettings(preset="light")}])
def test_the_estimate_is_the_median_that_was_published(settings):
    values = [np.nan if index % 97 == 96 else value for index, value in enumerate(WALK[:400])]
    forecasts = feed(Forecaster(**settings), values)
    corrected = [index for index, forecast in enumerate(forecasts) if forecast.correction]
    assert len(corrected) > 100
    for index in corrected:
        assert forecasts[index].correction.estimated == forecasts[index - 1].quantiles[0, 1]


def test_a_correction_replaces_the_estimated_letter_in_both_provisional_words():
    corrections = [forecast.correction for forecast in feed(Forecaster(), WALK)[500:]]
    assert 0.5 < np.mean([correction is not None for correction in corrections]) < 0.9
    for last, correction in zip(WALK[499:], corrections, strict=False):
        if correction:
            (two, older_was, older_now), (one, newer_was, newer_now) = correction.replaced
            assert (two, one) == (2, 1)
            assert older_was[0] == older_now[0]
            assert newer_was[0] == older_was[1] != older_now[1] == newer_now[0]
            for letter, reading in ((older_was[1], correction.estimated), (older_now[1], correction.observed)):
                assert letter == "c" or (letter > "c") == (reading > last)


def test_a_regular_signal_needs_no_corrections_until_it_breaks():
    forecaster = Forecaster()
    assert not any(forecast.correction for forecast in feed(forecaster, [0.0, 1.0] * 200)[50:])
    correction = forecaster.update(9.0).correction
    assert correction.estimated == pytest.approx(0, abs=0.1)
    assert correction.material


def test_its_transitions_are_those_of_the_signal():
    forecaster = Forecaster()
    feed(forecaster, [0.0, 1.0] * 200)
    (automaton,) = [one for one in forecaster.describe()["automata"] if one["name"] == "lookahead"]
    assert {"from": "bd", "to": "db", "probability": 1.0} in automaton["transitions"]
    assert automaton["current"] == "bd"
