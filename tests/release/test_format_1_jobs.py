import json
import tarfile
from pathlib import Path

import pytest

from sigaut_connectors.errors import RunError, UsageError
from sigaut_flows.job import state_directory
from sigaut_flows.job.stored_sensors import read_sensors, reset_sensors
from sigaut_flows.settings.load import load_settings
from tests.release.format_1_jobs import ARCHIVE, JOBS, SENSORS, STORED_STEPS, summary, text
from tests.support.jobs import records

FLAGS = {"input": "-", "output": "out.jsonl", "state": "command", "reorder": 120, "corrections": "off"}


@pytest.fixture(autouse=True)
def unpacked(tmp_path, monkeypatch):
    with tarfile.open(ARCHIVE) as archive:
        archive.extractall(tmp_path, filter="data")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("job", JOBS)
def test_a_job_goes_on_with_its_position_numbering_clocks_and_accuracy(job):
    found, expected = summary(JOBS[job](resumes=True)), json.loads(Path("expected.json").read_text())[job]
    for name in SENSORS:
        assert found[name]["steps"] == expected[name]["steps"]
        assert found[name]["error"] <= 1.05 * expected[name]["error"]


def test_an_upgrade_that_was_cut_short_begins_again(monkeypatch):
    def crash(*arguments, **fields):
        raise OSError(5, "the power went")

    before = dict(read_sensors("command"))
    assert sorted(before) == sorted(SENSORS) and json.loads(Path("command/job.json").read_text())["format"] == 1
    settings = load_settings(FLAGS, environ={})
    with monkeypatch.context() as patch, pytest.raises(RunError, match="the power went"):
        patch.setattr(state_directory, "amend_manifest", crash)
        state_directory.claimed(Path("command"), settings).__enter__()
    assert dict(read_sensors("command")) == before
    with state_directory.claimed(Path("command"), settings):
        assert dict(read_sensors("command")) == before
    assert json.loads(Path("command/job.json").read_text())["format"] == 2


def test_the_first_start_may_relearn_and_reset(launch, tmp_path):
    """Two readings of each sensor wait in its clock, and neither way loses them."""
    reset_sensors(Path("command"), ["walk"])
    (tmp_path / "next").write_text(text(STORED_STEPS + 3, STORED_STEPS))
    flags = {name: value for name, value in FLAGS.items() if name != "reorder"} | {"horizon": 5, "relearn": True}
    with (tmp_path / "next").open() as lines:
        launch(**flags, popen={"stdin": lines}).ends_with(0)
    for name in SENSORS:
        own = [record for record in records(tmp_path / "out.jsonl") if record["sensor"] == name]
        assert [record["seq"] for record in own] == list(range(STORED_STEPS - 2, STORED_STEPS + 3))
        assert own[-1].get("reason") == ("warming_up" if name == "walk" else None)


def test_a_mistyped_reset_does_not_upgrade_the_state():
    with pytest.raises(UsageError, match="did you mean 'walk'"):
        reset_sensors(Path("command"), ["pump", "wakl"])
    assert json.loads(Path("command/job.json").read_text())["format"] == 1
