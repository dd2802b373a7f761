import json
import tarfile

from tests.release.format_2_job import ARCHIVE, resume


def test_a_job_goes_on_with_its_windows_held_readings_models_and_open_alerts(tmp_path, monkeypatch):
    with tarfile.open(ARCHIVE) as archive:
        archive.extractall(tmp_path, filter="data")
    monkeypatch.chdir(tmp_path)
    found, expected = resume(), json.loads((tmp_path / "expected.json").read_text())
    assert found["steps"] == expected["steps"]
    assert all(found["errors"][name] <= 1.05 * error for name, error in expected["errors"].items())
    assert found["closed"] == expected["closed"]
    assert {name.split(":")[2] for name in found["closed"]} == {"anomaly", "limit", "silent"}
