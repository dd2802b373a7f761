import os
import shutil
import subprocess

import pytest

from tests.support.jobs import records, run_here, simulated, size, write

SENSORS, BEFORE, AFTER = 3, 900, 100
LINES = simulated(SENSORS, BEFORE + AFTER)


@pytest.fixture(scope="module")
def learnt(tmp_path_factory):
    folder = tmp_path_factory.mktemp("learnt")
    run_here(input=write(folder / "in.jsonl", LINES[: SENSORS * BEFORE]), output=folder / "out", state=folder / "state")
    (folder / "out").unlink()
    write(folder / "in.jsonl", LINES[SENSORS * BEFORE :])
    return folder


@pytest.fixture
def going_on(learnt, tmp_path_factory):
    def run(**changes):
        folder = shutil.copytree(learnt, tmp_path_factory.mktemp("relearn"), dirs_exist_ok=True)
        flags = {"input": folder / "in.jsonl", "output": folder / "out", "state": folder / "state"}
        run_here(**flags, **changes, relearn=True, corrections="off")
        found = [[each for each in records(folder / "out") if each["sensor"] == f"s{n}"] for n in range(SENSORS)]
        assert all([each["seq"] for each in own] == list(range(BEFORE, BEFORE + AFTER)) for own in found)
        return found

    return run


def error(sensors):
    """Of the medians, three steps ahead."""
    pairs = [pair for own in sensors for pair in zip(own, own[3:], strict=False)]
    return sum(abs(record["quantiles"]["0.5"][2] - later["value"]) for record, later in pairs) / len(pairs)


@pytest.mark.parametrize("change", [{"quantiles": [0.05, 0.5, 0.95]}, {"horizon": 5}, {"horizon": 30}])
def test_other_quantiles_or_another_horizon_cost_little_accuracy(going_on, change):
    changed = going_on(**change)
    assert len(changed[0][0]["quantiles"]["0.5"]) == change.get("horizon", 12)
    assert error(changed) < 1.2 * error(going_on())


def test_a_change_to_the_clock_alone_keeps_the_model(going_on):
    assert going_on(reorder=120) == going_on()


def test_another_step_starts_a_new_model(going_on):
    assert all(own[0]["reason"] == "warming_up" for own in going_on(interval=30))


def test_a_changed_rule_touches_only_its_sensors(going_on):
    changed, same = going_on(sensors=[{"match": "s1", "horizon": 5}]), going_on()
    assert changed[::2] == same[::2] and len(changed[1][0]["quantiles"]["0.5"]) == 5


def test_a_plugin_that_is_gone_is_not_imported_and_held_readings_survive_it(tmp_path, launch):
    plugin = tmp_path / "gone.py"
    plugin.write_text("from tests.support.plugins import Direction")
    (tmp_path / "config.toml").write_text(
        '[[model.automata]]\nclassifiers = [{kind = "plugin", name = "gone:Direction"}]'
    )
    flags = {
        "input": "-",
        "output": tmp_path / "out",
        "state": tmp_path / "state",
        "reorder": 600,
        "corrections": "off",
    }
    with_plugin = {"config": tmp_path / "config.toml", "env": {"PYTHONPATH": f"{tmp_path}:."}}
    job = launch(**flags, **with_plugin, popen={"stdin": subprocess.PIPE})
    os.write(job.stdin.fileno(), "".join(f"{line}\n" for line in simulated(1, 90)).encode())
    job.until(lambda: size(flags["output"]), "output")
    job.terminate()
    job.ends_with(0)
    plugin.unlink()
    launch(**flags, relearn=True, popen={"stdin": subprocess.DEVNULL}).ends_with(0)
    assert [record["seq"] for record in records(flags["output"])] == list(range(90))
