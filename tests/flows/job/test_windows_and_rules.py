import itertools
import json
import math
import random
import signal
from collections import Counter

import pytest

from sigaut_connectors.errors import UsageError
from sigaut_flows.job import runner
from sigaut_flows.settings import rule_use
from sigaut_flows.settings.load import load_settings
from tests.broker.clients import send, wait_for
from tests.support.commands import sigaut
from tests.support.jobs import Gate, reading, records, simulated, size, write

RULES = """
horizon = "24h"
timezone = "Europe/Paris"
model.preset = "light"

[[sensors]]
match = "s1"
every = "10m"
horizon = "1h"
aggregate = "held"

[[sensors]]
match = "s2"
every = "5m"
horizon = 3
aggregate = "max"

[[sensors]]
match = "s3"
skip = true
"""


@pytest.fixture
def job(tmp_path):
    """Runs in.jsonl under some rules, and gives each sensor's forecasts."""

    def run(rules=RULES, output="out", **given):
        (tmp_path / "sigaut.toml").write_text(rules)
        given |= {"input": str(tmp_path / "in.jsonl"), "output": str(tmp_path / output)}
        run.status = runner.run(load_settings(given, tmp_path / "sigaut.toml", {}))
        by_sensor = {}
        for record in records(tmp_path / output):
            if record["type"] == "forecast":
                by_sensor.setdefault(record["sensor"], []).append(record)
        return by_sensor

    return run


def test_each_sensor_follows_its_rule_and_no_reading_is_too_fast(job, tmp_path, caplog):
    write(tmp_path / "in.jsonl", simulated(4, 300))
    made = job(RULES + '[[sensors]]\nmatch = "S*"\n[[sensors]]\nmatch = "s1"', max_sensors=3)
    shapes = {name: (own[-1]["interval"], len(own[-1]["quantiles"]["0.5"])) for name, own in made.items()}
    assert shapes == {"s0": (900, 96), "s1": (600, 6), "s2": (300, 3)}
    assert {sum(record["count"] for record in own) for own in made.values()} == {300}
    assert not job.status.dead_letters and job.status.counts["skipped"] == 300
    assert [record.args[0] for record in caplog.records if "matches no sensor" in record.msg] == ["S*", "s1"]


def test_windows_are_the_same_bytes_across_kills_and_process_counts(job, tmp_path, launch):
    lines = simulated(6, 6000)
    write(tmp_path / "in.jsonl", lines)
    job(output="unbroken")
    flags = {name: tmp_path / name for name in ("state", "output")}
    flags |= {"input": tmp_path / "in.jsonl", "config": tmp_path / "sigaut.toml", "snapshot_interval": "10ms"}
    for line, processes in ((20_003, 2), (30_005, 1)):
        gate = Gate(tmp_path, line)
        held = launch(**gate.job, **flags, processes=processes)
        wait_for(lambda: gate.reached.exists() and size(flags["output"]), "the gate")  # noqa: B023
        assert held.kill_all() == -signal.SIGKILL
    launch(**flags, processes=2).ends_with(0)
    assert flags["output"].read_bytes().splitlines() == (tmp_path / "unbroken").read_bytes().splitlines()


def test_a_grown_file_completes_the_window_in_which_it_ended(job, tmp_path):
    lines, state = simulated(3, 600), str(tmp_path / "state")
    write(tmp_path / "in.jsonl", lines[: 3 * 302])
    assert job(state=state) == job(output="stateless")
    write(tmp_path / "in.jsonl", lines[3 * 302 :])
    made = job(state=state)
    assert not job.status.dead_letters and job(state=state) == made
    for name, unbroken in job(output="unbroken").items():
        final = {record["ts"]: record for record in made[name]}.values()
        assert len(made[name]) == len(unbroken) + 1
        assert [(each["count"], each.get("quantiles")) for each in final] == [
            (each["count"], each.get("quantiles")) for each in unbroken
        ]


def test_a_live_job_warns_of_an_unused_rule_however_late_its_first_message(monkeypatch, caplog):
    monkeypatch.setattr(rule_use, "LIVE_PATIENCE", 0.01)
    looks = itertools.count()
    settings = load_settings({"sensors": [{"match": "x"}]}, environ={}).sensor
    with rule_use.watching_rules(settings, lambda: Counter(messages=next(looks) > 100)):
        wait_for(lambda: "matches no sensor" in caplog.text, "the warning")
    assert caplog.text.count("matches no sensor") == 1


def test_changing_a_rule_touches_only_its_sensors(job, tmp_path):
    lines, changed = simulated(4, 600), RULES.replace('"5m"', '"20m"')
    write(tmp_path / "in.jsonl", lines[:1200])
    job(state=str(tmp_path / "state"))
    write(tmp_path / "in.jsonl", lines[1200:])
    with pytest.raises(UsageError, match="--relearn"):
        job(changed, state=str(tmp_path / "state"))
    made, unchanged = job(changed, state=str(tmp_path / "state"), relearn=True), job(output="unchanged")
    assert (made["s0"], made["s1"]) == (unchanged["s0"], unchanged["s1"])
    assert [(record["seq"], record["interval"]) for record in made["s2"][59:61]] == [(59, 300), (60, 1200)]
    assert made["s2"][60]["reason"] == "warming_up"


def test_a_rules_new_horizon_keeps_the_model(job, tmp_path):
    lines = simulated(4, 600)
    write(tmp_path / "in.jsonl", lines[:1200])
    job(state=str(tmp_path / "state"))
    write(tmp_path / "in.jsonl", lines[1200:])
    made = job(RULES.replace("horizon = 3", "horizon = 5"), state=str(tmp_path / "state"), relearn=True)
    assert [len(record["quantiles"]["0.5"]) for record in made["s2"][59:61]] == [3, 5]


def test_a_rule_with_a_missing_plugin_is_refused_at_the_start(job, tmp_path):
    write(tmp_path / "in.jsonl", simulated(1, 5))
    automata = '[{classifiers = [{kind = "plugin", name = "no_such_module:A"}]}]'
    with pytest.raises(UsageError, match="no_such_module"):
        job(f'{RULES}[[sensors]]\nmatch = "x"\nmodel.automata = {automata}')


def test_an_hourly_sensor_that_keeps_expiring_is_named_once(job, tmp_path, caplog):
    names = {minute: ["fast"] + ["hourly"] * (minute % 60 == 0) + ["once"] * (minute == 5) for minute in range(400)}
    write(tmp_path / "in.jsonl", [reading(name, minute, 1) for minute in names for name in names[minute]])
    assert {record["status"] for record in job("", expire_after="30m")["hourly"]} == {"abstained"}
    assert [record.args[0] for record in caplog.records if "raise --expire-after" in record.msg] == ["hourly"]


def test_the_tools_follow_windows_and_rules(job, tmp_path):
    noise, source, config = random.Random(0), tmp_path / "in.jsonl", ["--config", tmp_path / "sigaut.toml"]
    wave = [round(math.sin(minute / 30) + noise.gauss(0, 0.1), 2) for minute in range(1200)]
    write(source, [reading(name, minute, value) for minute, value in enumerate(wave) for name in ("s2", "s3")])
    made = job(state=str(tmp_path / "state"))["s2"]

    shown = sigaut("backtest", source, *config, "--report", tmp_path / "r.html")
    assert "s2: 1,200 readings in 240 windows of 5m" in shown and "s3" not in shown
    row = next(line.split() for line in shown.splitlines() if line.split()[:1] == ["15m"])
    last_value_error = sum(abs(a["value"] - b["value"]) for a, b in zip(made, made[3:], strict=False)) / 237
    assert float(row[5]) == pytest.approx(last_value_error, rel=0.005)
    page = (tmp_path / "r.html").read_text()
    assert ">15m</text>" in page and ">01 Jan 03:00</text>" in page and "Europe/Paris" in page

    inspected = json.loads(sigaut("inspect", tmp_path / "state", "s2", "--format", "json"))
    assert (inspected["interval"], inspected["horizon"], inspected["window"]["aggregate"]) == (300, 3, "max")
    assert "max of each 5m in Europe/Paris" in sigaut("inspect", tmp_path / "state", "s2")

    sigaut("tune", source, *config, "--trials", 1, "--output", tmp_path / "tuned.toml")
    given, tuned = (load_settings({}, tmp_path / name, {}).sensor for name in ("sigaut.toml", "tuned.toml"))
    assert tuned == given


def test_the_file_may_be_an_argument_or_a_flag_but_not_two_files(tmp_path):
    source = write(tmp_path / "in.jsonl", simulated(1, 5))
    sigaut("run", source, "--output", tmp_path / "out", env={"SIGAUT_INPUT": "another"})
    assert len(records(tmp_path / "out")) == 5
    with pytest.raises(UsageError, match="both as an argument and as a flag"):
        sigaut("run", source, "--input", "another")


def test_a_topics_windows_span_runs_and_equal_a_files(job, tmp_path, brokers, new_topic, launch):
    lines, topic = simulated(4, 300), new_topic(3)
    write(tmp_path / "in.jsonl", lines)
    from_file = job()
    flags = {"config": tmp_path / "sigaut.toml", "state": tmp_path / "state", "output": tmp_path / "live"}
    for part in (lines[: 4 * 152], lines[4 * 152 :]):
        send(brokers, topic, [(json.loads(line)["sensor"].encode(), line.encode()) for line in part])
        launch(input=f"kafka://{brokers}/{topic}", until_end=True, **flags).ends_with(0, "0 dead letters")
    made = [record for record in records(flags["output"]) if record["type"] == "forecast"]
    for name, own in from_file.items():
        assert [record for record in made if record["sensor"] == name] == own[:-1]  # the last is still open
