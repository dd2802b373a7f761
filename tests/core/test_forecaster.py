import doctest
import pickle
from decimal import Decimal

import numpy as np
import pytest

from sigaut_core import Forecaster, ModelSettings
from sigaut_core.bank.members.table import MEMBERS, RETIRED
from tests.support.yardstick import wave

VALUES = wave(600, 24).tolist()


def last_forecast(values, **settings):
    forecaster = Forecaster(**settings)
    return [forecaster.update(value) for value in values][-1]


def test_the_example_in_its_docstring_runs():
    example = doctest.DocTestParser().get_doctest(Forecaster.__doc__, {"Forecaster": Forecaster}, "Forecaster", None, 0)
    assert doctest.DocTestRunner().run(example) == (0, 3)


@pytest.mark.parametrize("horizon", [1, 2, 7, 12, 100])
@pytest.mark.parametrize("levels", [(0.5,), (0.05, 0.25, 0.95)])
def test_quantiles_have_the_shape_that_was_asked_for(horizon, levels):
    quantiles = last_forecast(wave(2400, 24), horizon=horizon, quantiles=levels).quantiles
    assert quantiles.shape == (horizon, len(levels))
    assert np.abs(quantiles.mean(axis=1) - wave(2400 + horizon, 24, noise=0)[2400:]).mean() < 0.15


@pytest.mark.parametrize(
    "settings",
    [{"horizon": 0}, {"horizon": 2.5}, {"quantiles": ()}, {"quantiles": (0.9, 0.1)}, {"quantiles": (0, 0.5)}],
)
def test_bad_settings_are_named(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        Forecaster(**settings)


def test_a_forecast_that_was_handed_out_never_changes():
    forecaster = Forecaster()
    forecast = [forecaster.update(value) for value in VALUES][-1]
    copy = pickle.loads(pickle.dumps(forecast))
    for value in VALUES:
        forecaster.update(-value)
    assert forecast == copy
    with pytest.raises(ValueError, match="read-only"):
        forecast.quantiles[0, 0] = 0
    with pytest.raises(AttributeError):
        forecast.novelty = 1.0


@pytest.mark.parametrize("kind", [int, np.float32, np.int64, Decimal, np.array])
def test_any_kind_of_number_will_do(kind):
    whole = [round(10 * value) for value in VALUES]
    assert last_forecast(map(kind, whole)) == last_forecast(map(float, whole))


@pytest.mark.parametrize("missing", [None, float("inf"), 10**400])
def test_what_is_not_a_finite_number_is_missing(missing):
    assert last_forecast([missing, *VALUES, missing]) == last_forecast([np.nan, *VALUES, np.nan])


@pytest.mark.parametrize("other_kind", ["open", True, [1.0, 2.0], b"1", {}])
def test_another_kind_of_reading_is_refused_and_changes_nothing(other_kind):
    forecaster = Forecaster()
    forecaster.update(1.0)
    before = forecaster.to_bytes()
    with pytest.raises(TypeError, match="reading"):
        forecaster.update(other_kind)
    assert forecaster.to_bytes() == before


def test_text_before_the_first_number_does_not_set_the_kind():
    assert last_forecast(["starting", *VALUES]) == last_forecast(VALUES)


def test_a_vector_is_forecast_by_component():
    pairs = [(value, 100 - value) for value in VALUES]
    forecaster = Forecaster()
    forecasts = [forecaster.update(pair) for pair in pairs]
    assert (forecasts[-1].quantiles[..., 1] == last_forecast([pair[1] for pair in pairs]).quantiles).all()
    index = max(index for index, forecast in enumerate(forecasts) if forecast.correction)
    assert forecasts[index].correction.observed == pairs[index]
    assert forecasts[index].correction.revisions[0][2] == tuple(forecasts[index].quantiles[0, 1])


def test_the_seed_changes_neither_forecasts_nor_corrections():
    one, other = Forecaster(seed="pump-7"), Forecaster(seed="pump-8")
    pairs = [(one.update(value), other.update(value)) for value in VALUES]
    assert all(first == second for first, second in pairs)
    assert sum(first.correction is not None for first, _ in pairs) > 100


@pytest.mark.parametrize("without", [*[(name,) for name in MEMBERS if name not in ("lookahead", "regime")], MEMBERS])
def test_any_member_can_be_left_out(without):
    forecast = last_forecast(VALUES, model=ModelSettings(without=without))
    assert np.isfinite(forecast.quantiles).all()
    assert forecast.packed != last_forecast(VALUES).packed


@pytest.mark.parametrize("name", [*RETIRED, "lookahead"])
def test_leaving_out_a_retired_member_or_the_lookahead_changes_no_quantile(name):
    assert last_forecast(VALUES, model=ModelSettings(without=(name,))).packed == last_forecast(VALUES).packed


@pytest.mark.parametrize("steps", [-1, 2**63, 2**64])
@pytest.mark.parametrize("count", [0, 20, 100])
def test_an_impossible_gap_is_named_and_changes_nothing(steps, count):
    forecaster = Forecaster()
    for value in VALUES[:count]:
        forecaster.update(value)
    before = forecaster.to_bytes()
    with pytest.raises(ValueError, match=f"steps is {steps}"):
        forecaster.skip(steps)
    assert forecaster.to_bytes() == before
