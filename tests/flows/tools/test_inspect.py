import json
import math
import re

import pytest

from sigaut_connectors.errors import UsageError
from sigaut_core import Forecaster
from sigaut_flows.job.stored_sensors import read_sensors
from sigaut_flows.tools.inspect.graph import as_dot
from tests.support.commands import sigaut
from tests.support.jobs import Gate, reading, run_here, write

NASTY = 'a"];\\N&lt;\x1b[2J\n[red]'
VALUES = [round(math.sin(step / 3), 3) for step in range(300)]


def state_of(folder, **given):
    lines = [reading(name, step, value) for step, value in enumerate(VALUES) for name in ("pump", NASTY)]
    lines += [reading("valve", step, step % 4 == 0) for step in range(50)] + [reading("mute", 0, None)]
    run_here(input=write(folder / "in.jsonl", lines), output=folder / "out.jsonl", state=folder / "state", **given)
    return folder / "state"


@pytest.fixture(scope="module")
def state(tmp_path_factory):
    return state_of(tmp_path_factory.mktemp("inspect"))


def test_it_lists_every_sensor_as_text(state):
    shown = sigaut("inspect", state)
    assert re.search(r"^pump +300 +2026-01-01 04:59:00 ", shown, re.MULTILINE)
    assert "\\x1b[2J\\n[red]" in shown and "4 sensors" in shown
    listed = json.loads(sigaut("inspect", state, "--format", "json"))
    assert {each["sensor"]: each["readings"] for each in listed} == {"pump": 300, NASTY: 300, "valve": 50, "mute": 0}


def test_a_sensor_is_what_a_forecaster_would_have_learnt(state):
    forecaster = Forecaster(seed="pump")
    for value in VALUES:
        forecaster.update(value)
    expected, found = forecaster.describe(), json.loads(sigaut("inspect", state, "pump", "--format", "json"))
    assert {key: found[key] for key in expected} == json.loads(json.dumps(expected))
    shown = sigaut("inspect", state, "pump")
    assert f"{expected['skill']:.2f}" in shown and "60 s" in shown
    for name, weight in expected["weights"].items():
        assert re.search(rf"^{re.escape(name)} +{re.escape(f'{weight:+.3f}')}$", shown, re.MULTILINE)
    for automaton in expected["automata"]:
        states = sigaut("inspect", state, "pump", "--automaton", automaton["name"]).splitlines()[1:]
        assert len(states) == len(automaton["states"])


@pytest.mark.parametrize("sensor", ["pump", "valve"])
def test_dot_has_each_transition(state, sensor):
    automata = json.loads(sigaut("inspect", state, sensor, "--format", "json"))["automata"]
    edges = sigaut("inspect", state, sensor, "--format", "dot").count(" -> ")
    assert edges == max(len(automaton["transitions"]) for automaton in automata) > 0


def test_names_stay_text_in_dot():
    move = {"from": NASTY, "to": NASTY, "probability": 1.0}
    dot = as_dot(
        NASTY, {"name": "n", "current": NASTY, "states": [{"label": NASTY, "visits": 1}], "transitions": [move]}
    )
    assert dot.count(r'"a\"];\\N&amp;lt;\\x1b[2J\\n[red]') == 2 and "s0 -> s0" in dot


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["pumpp"], "did you mean 'pump'"),
        (["\udcff"], "has no sensor"),
        (["pump", "--automaton", "nothing"], "give one of"),
        (["mute", "--format", "dot"], "no automaton yet"),
        (["--format", "dot"], "belongs to a sensor"),
    ],
)
def test_mistakes_are_named(state, arguments, message):
    with pytest.raises(UsageError, match=message):
        sigaut("inspect", state, *arguments)


def test_it_needs_none_of_the_jobs_settings(tmp_path):
    state = state_of(tmp_path, horizon=3, interval=60, **{"model.preset": "light", "model.periods": "19"})
    assert json.loads(sigaut("inspect", state, "pump", "--format", "json"))["readings"] == 300


def test_plugins_are_loaded_only_from_a_config(tmp_path):
    config, state = tmp_path / "sigaut.toml", tmp_path / "state"
    config.write_text('[[model.automata]]\nclassifiers = [{kind = "plugin", name = "tests.support.plugins:Direction"}]')
    source = write(tmp_path / "in.jsonl", [reading("pump", step, VALUES[step]) for step in range(30)])
    sigaut("run", "--input", source, "--output", tmp_path / "out.jsonl", "--state", state, "--config", config)
    with pytest.raises(UsageError, match="Direction; give the job's --config"):
        sigaut("inspect", state)
    assert " -> " in sigaut("inspect", state, "pump", "--format", "dot", "--config", config)


def test_a_running_job_is_not_disturbed(recovering, launch, tmp_path):
    gate, state = Gate(tmp_path, 40_000), recovering.flags["state"]
    job = launch(**gate.job, **recovering.flags)
    job.until(gate.reached.exists, "the gate")
    assert len(json.loads(sigaut("inspect", state, "--format", "json"))) == 24
    halfway = read_sensors(state)
    next(halfway)  # and so it holds a partition open, while the job writes on to its end
    gate.open()
    job.ends_with(0)
    halfway.close()
    recovering.check()
