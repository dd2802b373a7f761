"""The preset `paper`."""

import re
import tomllib

import numpy as np
import pytest

from sigaut_core import Forecaster, ModelSettings, study
from tests.support.single import feed, wave

PAPER = ModelSettings(preset="paper")


def test_it_is_one_automaton_whose_forecast_is_alpha_t_e():
    forecaster = Forecaster(3, model=PAPER)
    forecast = feed(forecaster, wave(500))[-1]
    hmm = study.export(forecaster, provisional=True)
    third_step = hmm.initial @ hmm.transitions @ hmm.transitions @ hmm.transitions
    heights = [density(10.0) for density in hmm.densities]
    assert forecast.distribution.density(10.0, 3) == pytest.approx(third_step[:-1] @ heights)
    assert len(study.provisional_states(forecaster)) == len(forecaster.describe()["automata"]) == 1


def test_it_beats_the_last_value_on_a_wave_and_corrects_itself():
    readings = np.array(wave(900))
    forecasts = feed(Forecaster(6, model=PAPER), readings)[-306:-6]
    medians = [
        last if each.reason else each.quantiles[5, 1] for last, each in zip(readings[-306:-6], forecasts, strict=True)
    ]
    assert np.abs(medians - readings[-300:]).mean() < 0.35 * np.abs(readings[-306:-6] - readings[-300:]).mean()
    assert {forecast.correction.material for forecast in forecasts if forecast.correction} == {True, False}


def test_it_is_the_table_that_the_docs_show(pytestconfig):
    table = re.search(r"```toml\n(.*?)```", (pytestconfig.rootpath / "docs/method.md").read_text(), re.S)[1]
    shown, preset = (
        feed(Forecaster(model=model), wave(200)) for model in (ModelSettings(**tomllib.loads(table)["model"]), PAPER)
    )
    assert shown == preset
    assert [forecast.reason == "warming_up" for forecast in preset[63:65]] == [True, False]


def test_it_needs_no_unit():
    plain, scaled = (feed(Forecaster(model=PAPER), unit * np.array(wave(300)))[-1] for unit in (1, 2.0**-20))
    assert scaled.quantiles * 2**20 == pytest.approx(plain.quantiles)


def test_text_gets_a_lookahead_too():
    forecasts = feed(Forecaster(2, model=PAPER), "aab" * 10 + "b")
    assert forecasts[-2].probabilities["a"] == (1, 1)
    assert (forecasts[-1].correction.estimated, forecasts[-1].correction.observed) == ("a", "b")


@pytest.mark.parametrize(
    "other", [{"combine": True}, {"without": ["phase"]}, {"automata": [{"classifiers": [{"kind": "bins"}]}]}]
)
def test_it_is_the_whole_model(other):
    with pytest.raises(ValueError, match="whole model"):
        ModelSettings(preset="paper", **other)
