import msgpack
import pytest

from sigaut_core import Forecaster
from sigaut_core.snapshot import VERSION
from tests.release.stored_snapshots import CASES, FOLDER, forecast_numbers


@pytest.mark.parametrize("version", range(1, VERSION + 1))
@pytest.mark.parametrize("name", CASES)
def test_a_snapshot_of_each_format_version_opens_and_goes_on(name, version):
    fixture = msgpack.unpackb((FOLDER / f"{version}-{name}.msgpack").read_bytes())
    forecaster = Forecaster.from_bytes(fixture["snapshot"])
    forecast = [forecaster.update(value) for value in fixture["next"]][-1]
    assert forecaster.describe()["readings"] == fixture["count"]
    assert forecast_numbers(forecast) == pytest.approx(fixture["told"], abs=0.02)
