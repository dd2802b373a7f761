import pickle

import pytest

from sigaut_core import Forecast, Forecaster, ModelSettings
from tests.release.pickles import PICKLED
from tests.release.stored_snapshots import FOLDER as SNAPSHOTS
from tests.release.stored_snapshots import forecast_numbers
from tests.release.surface import FOLDER, surface


@pytest.mark.parametrize("release", ["2584fb2", "format-2"])
def test_each_released_name_flag_setting_metric_and_field_is_still_there(release):
    released = set((FOLDER / f"{release}-surface.txt").read_text().splitlines())
    assert sorted(released - surface()) == []


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("name", PICKLED)
def test_released_pickles_open(name, version):
    fixture = pickle.loads((SNAPSHOTS / f"{version}-{name}.pickle").read_bytes())
    forecaster, forecast = pickle.loads(fixture["forecaster"]), pickle.loads(fixture["forecast"])
    assert isinstance(forecaster, Forecaster) and isinstance(forecast, Forecast)
    assert forecast_numbers(forecast) == fixture["numbers"]
    assert (forecast.correction and forecast.correction.revisions) == fixture["revisions"]
    if forecast.distribution is not None:
        assert forecast.distribution.quantile([0.5]) == pytest.approx(forecast.quantiles[0, 1], abs=0.01)
    assert forecast_numbers(forecaster.update(fixture["next"])) == pytest.approx(fixture["next_numbers"], abs=0.02)


def test_the_forecaster_takes_its_released_arguments():
    """It is compiled, so `surface` cannot read its signature."""
    light = ModelSettings(preset="light")
    for forecaster in (
        Forecaster(3, [0.5], model=light, seed="a"),
        Forecaster(horizon=3, quantiles=[0.5], model=light),
    ):
        assert (forecaster.horizon, forecaster.quantiles, forecaster.model) == (3, (0.5,), light)
    limited = Forecaster(above=2.0, below=1.0)
    assert (limited.above, limited.below) == (2.0, 1.0)
