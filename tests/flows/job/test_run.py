import json
import os
import signal
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

from sigaut_connectors.errors import RunError, UsageError
from sigaut_flows.job import runner
from sigaut_flows.settings.load import load_settings
from sigaut_flows.steps import intake
from tests.broker.clients import LIMIT
from tests.support.commands import sigaut
from tests.support.jobs import reading, records, run_here, simulated, write

PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}


def check_corrections(out):
    corrections = [(index, record) for index, record in enumerate(out) if record["type"] == "correction"]
    places = {record["id"]: index for index, record in enumerate(out)}
    assert corrections and len(places) == len(out)
    for index, correction in corrections:
        assert correction["corrects"] == f"{correction['sensor']}:{correction['seq'] - 1}:f"
        assert places[correction["corrects"]] < index
        assert out[index + 1]["id"] == f"{correction['sensor']}:{correction['seq']}:f"


def test_electricity_demand(real_data, launch):
    job = launch(input=real_data / "series" / "taylor__electricity_demand.csv", popen=PIPES)
    out = [json.loads(line) for line in job.stdout]
    job.ends_with(0, "4,032 forecasts")
    forecasts = [record for record in out if record["type"] == "forecast"]
    assert [record["seq"] for record in forecasts] == list(range(4032))
    assert sum(record["status"] == "ok" for record in forecasts) > 0.9 * 4032
    check_corrections(out)


def test_records_follow_the_order_of_the_input(unbroken):
    out = [json.loads(line) for line in unbroken.output.splitlines()]
    good = [json.loads(line) for line in dict.fromkeys(unbroken.lines) if line != "{broken"]
    forecasts = [record for record in out if record["type"] == "forecast"]
    assert [(each["sensor"], each["value"]) for each in forecasts] == [(each["sensor"], each["value"]) for each in good]
    assert sum(record["status"] == "ok" for record in forecasts) > 0.9 * len(good)
    check_corrections(out)


def test_dead_letters_hold_the_line_and_its_place(unbroken):
    letters = [json.loads(line) for line in unbroken.dead.splitlines()]
    assert len(letters) == 2 * unbroken.lines.count("{broken")
    assert all(unbroken.lines[letter["position"] - 1] == letter["raw"] for letter in letters)


def test_batching_changes_nothing(recovering, monkeypatch):
    monkeypatch.setattr(intake, "MOST_BATCH_ITEMS", 1)
    run_here(**recovering.flags)
    recovering.check()


def test_bad_lines_are_counted_and_logged_without_a_sink_and_change_no_record(tmp_path, caplog):
    good = simulated(2, 100)
    run_here(input=write(tmp_path / "good.jsonl", good), output=tmp_path / "good.out")
    mixed = write(tmp_path / "mixed.jsonl", good[:100] + ["{broken"] * 50 + good[100:])
    assert run_here(input=mixed, output=tmp_path / "mixed.out").dead_letters == {"malformed": 50}
    assert (tmp_path / "mixed.out").read_bytes() == (tmp_path / "good.out").read_bytes()
    assert "mixed.jsonl:101: " in caplog.text and "50 dead letters (50 malformed)" in caplog.text
    assert len(caplog.records) < 10


def test_readings_that_wait_are_written_at_the_end(tmp_path):
    source = write(tmp_path / "in.jsonl", simulated(3, 20))
    run_here(input=source, output=tmp_path / "out", reorder=300, corrections="off")
    assert len(records(tmp_path / "out")) == 60


@pytest.mark.parametrize("processes", [1, 2])
def test_standard_input_is_answered_while_it_is_open(launch, processes):
    job = launch(input="-", processes=processes, corrections="off", popen=PIPES)
    for step in range(3):
        os.write(job.stdin.fileno(), reading("a", step, 1.5).encode() + b"\n")
        assert json.loads(job.stdout.readline())["seq"] == step
    job.stdin.close()
    job.ends_with(0, "3 forecasts")
    assert job.stdout.read() == b""


@pytest.mark.parametrize("processes", [1, 2])
def test_a_closed_pipe_ends_quietly(unbroken, launch, processes):
    job = launch(**unbroken.flags, processes=processes, log_level="error", popen=PIPES)
    job.stdout.readline()
    job.stdout.close()
    job.ends_with(0)
    assert job.said == ""


@pytest.mark.parametrize("processes", [1, 2])
def test_a_mistake_found_inside_a_step_is_one_line(launch, processes):
    job = launch(input="-", value="nowhere", processes=processes, log_level="error", popen=PIPES)
    job.communicate(b"ts,value\n2026-01-01,1\n2026-01-02,2\n", timeout=LIMIT)
    job.ends_with(2, "nowhere")
    assert len(job.said.splitlines()) == 1


def test_input_of_which_nothing_is_usable_is_a_mistake(tmp_path, launch):
    source = write(tmp_path / "in.jsonl", ['{"sensor": "a", "ts": "soon", "value": 1}'] * 3)
    launch(input=source, dead_letter=tmp_path / "dead").ends_with(2, "is a usable reading: 3 dead letters")
    assert len(records(tmp_path / "dead")) == 3


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"input": None}, "there is no input"),
        ({"input": "absent.jsonl"}, "cannot read absent.jsonl"),
        ({"output": "./in.jsonl"}, "--input and --output are both"),
        ({"dead_letter": "out"}, "--output and --dead-letter are both"),
        ({"input": "kafka://127.0.0.1:1,127.0.0.1:2/t", "dead_letter": "kafka://127.0.0.1:2/t"}, "are both"),
        ({"output": "absent/out"}, "cannot write to absent/out"),
        ({"output": "kafak://localhost/topic"}, "kafak:// is not known"),
        ({"state": "in.jsonl"}, "give --state a directory"),
    ],
)
def test_wrong_ends_are_refused_and_nothing_is_touched(tmp_path, monkeypatch, flags, message):
    monkeypatch.chdir(tmp_path)
    files = [write(tmp_path / name, simulated(1, 5)) for name in ("in.jsonl", "out")]
    with pytest.raises(UsageError, match=message):
        run_here(**{"input": "in.jsonl", "output": "out"} | flags)
    assert all(len(records(file)) == 5 for file in files)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_under_the_output(tmp_path):
    with pytest.raises(RunError, match="cannot write to /dev/full: No space left"):
        run_here(input=write(tmp_path / "in.jsonl", simulated(1, 5)), output="/dev/full")


def test_the_sensor_can_be_replaced(tmp_path):
    class Echo:
        held = 0

        def __init__(self, name, settings, first_seq=0, counters=None):
            self.counters = counters

        def feed(self, readings):
            self.counters.forecasts += len(readings)
            return [(each.sensor, each.raw) for each in readings], []

        def flush(self):
            return [], []

    source = write(tmp_path / "in.jsonl", simulated(5, 20))
    runner.run(load_settings({"input": str(source), "output": str(tmp_path / "out")}, environ={}), sensors=Echo)
    assert (tmp_path / "out").read_bytes() == source.read_bytes()


def test_the_flow_starts_under_bytewax(unbroken, tmp_path):
    env = os.environ | {"SIGAUT_INPUT": str(unbroken.flags["input"]), "SIGAUT_HORIZON": "3"}
    command = [sys.executable, "-m", "bytewax.run", "sigaut_flows.dataflow", "-w", "2"]
    done = subprocess.run(command, env=env, cwd=tmp_path, capture_output=True, timeout=LIMIT, check=True)
    assert hash(done.stdout) == hash(unbroken.output)


def plugin_settings(tmp_path, name):
    table = ["[[model.automata]]", f'classifiers = [{{kind = "plugin", name = "tests.support.plugins:{name}"}}]']
    return {"config": write(tmp_path / f"{name}.toml", table), "env": {"PYTHONPATH": str(Path(__file__).parents[3])}}


@pytest.mark.parametrize("processes", [1, 2])
def test_an_exception_in_a_plugin_ends_the_job_and_is_no_dead_letter(tmp_path, launch, processes):
    flags = {"input": write(tmp_path / "in.jsonl", simulated(4, 20)), "dead_letter": tmp_path / "dead"}
    job = launch(**flags, **plugin_settings(tmp_path, "Crashing"), state=tmp_path / "state", processes=processes)
    job.ends_with(1, "no fifth")
    assert "in.jsonl:" in job.said and "plugins.py" in job.said and not records(tmp_path / "dead")


def test_a_plugin_that_is_not_there_is_a_mistake(tmp_path, launch):
    source = write(tmp_path / "in.jsonl", simulated(1, 5))
    launch(input=source, **plugin_settings(tmp_path, "Absent")).ends_with(2, "Absent")


@pytest.mark.parametrize(("command", "name", "status"), [("run", "TERM", 0), ("run", "INT", 0), ("demo", "INT", 130)])
def test_a_signal_while_the_program_loads_is_a_clean_stop(tmp_path, launch, command, name, status):
    """The signal comes from a stand-in for the first library that is loaded."""
    write(tmp_path / "typer.py", ["import signal", f"signal.raise_signal(signal.SIG{name})"])
    at_a_terminal = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    launch(command=(command,), env={"PYTHONPATH": str(tmp_path)}, popen=at_a_terminal).ends_with(status)


def test_the_release_is_shown():
    assert sigaut("--version") == f"sigaut {version('sigaut')}\n"
