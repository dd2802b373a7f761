import pytest

from sigaut_connectors.errors import UsageError
from sigaut_flows.job import state_directory
from sigaut_flows.job.stored_sensors import read_sensors
from tests.support.commands import sigaut
from tests.support.jobs import records, run_here, simulated, write

LINES = simulated(3, 120)


@pytest.fixture
def flags(tmp_path):
    flags = {"input": write(tmp_path / "in.jsonl", LINES[:300]), "output": tmp_path / "out", "corrections": "off"}
    run_here(**flags, state=tmp_path / "state")
    return flags | {"state": tmp_path / "state"}


def of_sensor(path, name):
    return [record for record in records(path) if record["sensor"] == name]


def test_a_reset_sensor_learns_afresh_and_its_numbering_goes_on(flags, tmp_path):
    sigaut("reset", flags["state"], "s1", "s2")
    sigaut("reset", flags["state"], "s1")
    assert list(dict(read_sensors(flags["state"]))) == ["s0"]
    write(flags["input"], LINES[300:303])
    assert run_here(**flags).counts["sensors"] == 3
    write(flags["input"], LINES[303:])
    run_here(**flags)

    run_here(input=flags["input"], output=tmp_path / "unbroken", corrections="off")
    run_here(input=write(tmp_path / "rest.jsonl", LINES[300:]), output=tmp_path / "afresh", corrections="off")
    assert of_sensor(flags["output"], "s0") == of_sensor(tmp_path / "unbroken", "s0")
    reset, afresh = of_sensor(flags["output"], "s1"), of_sensor(tmp_path / "afresh", "s1")
    assert [record["seq"] for record in reset] == list(range(120))
    assert [record.get("quantiles") for record in reset[100:]] == [record.get("quantiles") for record in afresh]


def test_an_unknown_name_resets_nothing(flags):
    with pytest.raises(UsageError, match="no sensor 's11'; did you mean 's1'"):
        sigaut("reset", flags["state"], "s0", "s11")
    assert len(dict(read_sensors(flags["state"]))) == 3


def test_a_state_in_use_and_a_folder_that_is_none_are_refused(flags, tmp_path, monkeypatch):
    monkeypatch.setattr(state_directory, "LOCK_PATIENCE", 0)
    with state_directory.locked(flags["state"]), pytest.raises(UsageError, match="another sigaut is using"):
        sigaut("reset", flags["state"], "s0")
    with pytest.raises(UsageError, match="not a state directory"):
        sigaut("reset", tmp_path / "nowhere", "s0")
    assert not (tmp_path / "nowhere").exists()
