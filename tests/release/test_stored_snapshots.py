import msgpack
import pytest

from sigaut_core import Forecaster
from sigaut_core.snapshot import VERSION
from tests.release.stored_snapshots import CASES, FOLDER, forecast_numbers


@pytest.mark.parametrize(
    ("name", "version"),
    [(name, version) for name in CASES for version in range(2 if name == "far" else 1, VERSION + 1)],
)  # format 1 had no far model
def test_a_snapshot_of_each_format_version_opens_and_goes_on(name, version):
    fixture = msgpack.unpackb((FOLDER / f"{version}-{name}.msgpack").read_bytes())
    forecaster = Forecaster.from_bytes(fixture["snapshot"])
    forecast = [forecaster.update(value) for value in fixture["next"]][-1]
    assert forecaster.describe()["readings"] == fixture["count"]
    assert forecast_numbers(forecast) == pytest.approx(fixture["told"], abs=0.02)
